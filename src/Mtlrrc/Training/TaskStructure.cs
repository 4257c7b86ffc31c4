namespace Mtlrrc;

/// <summary>The kind of graph that joins the tasks in a fit.</summary>
public enum TaskStructure
{
    /// <summary>All tasks share one centroid, as in a mixed model.</summary>
    OneCentroid,

    /// <summary>The tasks fall into separate groups, each with one centroid.</summary>
    Groups,

    /// <summary>Each task is joined to its nearest neighbours.</summary>
    Neighbors,

    /// <summary>The graph in <see cref="FitOptions.Graph"/>.</summary>
    Given,
}
