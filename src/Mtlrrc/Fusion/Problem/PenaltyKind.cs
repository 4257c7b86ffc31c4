namespace Mtlrrc;

/// <summary>The penalty on a task's outlier vector, which decides how the pull of its centroid fades with distance.</summary>
public enum PenaltyKind
{
    /// <summary>No outlier term: every task is pulled in proportion to its distance (MTLCVX).</summary>
    None,

    /// <summary>Group lasso: the pull stops growing at the threshold. Convex.</summary>
    Lasso,

    /// <summary>Group SCAD: the pull levels off, then fades to nothing.</summary>
    Scad,

    /// <summary>Group MCP: the pull fades to nothing from the threshold on.</summary>
    Mcp,

    /// <summary>Tukey's biweight: the pull fades smoothly and ends at the threshold.</summary>
    Tukey,

    /// <summary>Hard ridge: past the threshold the pull drops at once to a fixed share.</summary>
    HardRidge,
}
