namespace Mtlrrc.Cli;

/// <summary>The library knows neither the tool's flags nor a file's lines. This adds them to what it finds.</summary>
internal static class Advice
{
    /// <summary>A fit's warnings, of rows that were read from a file or else simulated.</summary>
    public static string[] Warnings(FitResult result, TrainingData? file)
    {
        string[] bent = [.. result.Model.SuggestedCurves.Select(feature => result.Model.FeatureNames[feature])];
        string[] warnings = [.. result.Diagnostics.Select(finding => Word(finding, file))];
        return bent is [] || file is null
            ? warnings
            : [.. warnings, $"To let such effects bend, pass {Hint.Flag("--curve", string.Join(',', bent))}."];
    }

    public static string Word(Diagnostic finding, TrainingData? file)
    {
        string text = finding.ToString();
        if (finding is { TaskId: string id, Row: int row } && file is not null)
        {
            int task = file.Tasks.TaskIds.TakeWhile(other => other != id).Count();
            text = $"Task '{id}', line {file.Lines.LineOf(task, row)}: {finding.Message}";
        }

        return Remedy(finding, file?.Schema.Roles) is string remedy ? $"{text} {remedy}" : text;
    }

    private static string? Remedy(Diagnostic finding, RoleNames? roles) => finding switch
    {
        { Kind: DiagnosticKind.BetterFamily, Family: Family family } => $"Pass --family {family.Spelling()}.",
        { Kind: DiagnosticKind.WeightsTakenForCounts } => "Pass --weight-kind relative or --weight-kind counts.",
        { Kind: DiagnosticKind.ExtremeValue, Row: null } => "The flag is --no-screening.",
        { Kind: DiagnosticKind.UnloggedExposure } when roles?.Offset is string offset =>
            $"If {Wording.Quote(offset)} is an exposure, pass {Hint.Flag("--exposure", offset)} in place of --offset.",
        _ => null,
    };
}
