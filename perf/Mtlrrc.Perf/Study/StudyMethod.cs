namespace Mtlrrc.Perf;

/// <summary>The rows of the tables.</summary>
internal enum StudyMethod
{
    /// <summary>MTLRRC with the group lasso.</summary>
    GL,

    /// <summary>MTLRRC with group SCAD.</summary>
    GS,

    /// <summary>Group SCAD with γ tuned.</summary>
    GSg,

    /// <summary>MTLRRC with group MCP.</summary>
    GM,

    /// <summary>Group MCP with γ tuned.</summary>
    GMg,

    HMTLK,

    MTLCVX,

    MTLK,

    /// <summary>Automatic fitting, given the validation rows like the paper's methods.</summary>
    Automatic,

    /// <summary>Automatic fitting with no settings at all: it sees only the training rows.</summary>
    AutomaticCV,

    Oracle,
}

/// <summary>What the tables need to know of a method.</summary>
internal static class StudyMethods
{
    public static string Label(this StudyMethod method) => method switch
    {
        StudyMethod.GSg => "GSγ",
        StudyMethod.GMg => "GMγ",
        StudyMethod.AutomaticCV => "Automatic, CV",
        _ => method.ToString(),
    };

    public static bool Detects(this StudyMethod method) => method is not (StudyMethod.MTLCVX or StudyMethod.MTLK or StudyMethod.Oracle);

    public static bool IsIn(this StudyMethod method, int table) =>
        table == 3 ? method is not (StudyMethod.GL or StudyMethod.HMTLK or StudyMethod.Oracle) : method is not (StudyMethod.GSg or StudyMethod.GMg);
}
