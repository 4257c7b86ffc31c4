namespace Mtlrrc;

/// <summary>How much each task's mean loss counts in the objective.</summary>
public enum TaskWeighting
{
    /// <summary>Every task alike, as in the paper.</summary>
    Equal,

    /// <summary>In proportion to its rows (their total weight), so that a task of average size counts once.</summary>
    ByRows,
}
