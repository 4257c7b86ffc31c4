namespace Mtlrrc;

/// <summary>A fitted model with the story of how it was chosen.</summary>
public sealed class FitResult
{
    internal FitResult(MultiTaskModel model, TaskGraph graph, Backend backend) => (Model, Graph, Backend) = (model, graph, backend);

    /// <summary>The model.</summary>
    public MultiTaskModel Model { get; }

    /// <summary>The graph of the final fit.</summary>
    public TaskGraph Graph { get; }

    /// <summary>The back end that did the work.</summary>
    public Backend Backend { get; }

    /// <summary>How the final fit ended.</summary>
    public SolveResult Solve => Model.State.Result;

    /// <summary>The ridge on the coefficients in the final fit.</summary>
    public double Ridge => Model.State.Ridge;

    /// <summary>Things to know about the data or the fit, each a sentence.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>Each task's outlier score. Larger is stranger.</summary>
    public IReadOnlyList<double> OutlierScores { get; internal init; } = [];

    /// <summary>The score past which a task is an outlier.</summary>
    public double OutlierThreshold { get; internal init; }
}
