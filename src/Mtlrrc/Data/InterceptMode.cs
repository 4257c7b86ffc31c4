namespace Mtlrrc;

/// <summary>How each task's intercept is fitted.</summary>
public enum InterceptMode
{
    /// <summary>A constant column, shrunk and clustered like any other. The safe choice for small tasks.</summary>
    Shared,

    /// <summary>One unpenalised intercept for each task, as in the paper.</summary>
    Free,

    /// <summary>No intercept.</summary>
    None,
}
