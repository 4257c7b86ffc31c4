namespace Mtlrrc;

/// <summary>How a simulated outlier task differs from its cluster.</summary>
public enum SimulationCase
{
    /// <summary>The paper's Case 1 as its Table 1 was run: every coefficient is shifted by 3 or more.</summary>
    Shifted,

    /// <summary>The paper's Case 1 as its text describes it: only the cluster's own features are shifted, which is harder to detect.</summary>
    ShiftedInCluster,

    /// <summary>The paper's Case 2: every coefficient is drawn afresh, uniformly between −10 and 10.</summary>
    Unrelated,
}
