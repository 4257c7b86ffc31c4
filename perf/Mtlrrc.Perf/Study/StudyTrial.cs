namespace Mtlrrc.Perf;

/// <summary>One data set, on which every method is tuned and scored.</summary>
internal sealed class StudyTrial(Protocol protocol, DataSplit data, LassoStarts lasso, Simulation? truth = null)
{
    private DataSplit Prepared => field ??= protocol.ScalesByTask ? data.ScaledByTask() : data;

    private LinearFits Starts => field ??= lasso.Fit(Prepared.Training, protocol);

    private TaskGraph Graph => field ??= TaskGraph.FromNeighbors(Starts.Coefficients, 5);

    public Outcome Run(StudyMethod method) => method switch
    {
        StudyMethod.GL => Search(PenaltyKind.Lasso, []),
        StudyMethod.GS => Search(PenaltyKind.Scad, []),
        StudyMethod.GSg => Search(PenaltyKind.Scad, Protocol.ScadGammas),
        StudyMethod.GM => Search(PenaltyKind.Mcp, []),
        StudyMethod.GMg => Search(PenaltyKind.Mcp, Protocol.McpGammas),
        StudyMethod.MTLCVX => Search(PenaltyKind.None, []),
        StudyMethod.MTLK or StudyMethod.HMTLK => Score(SearchKMeans(screened: method == StudyMethod.HMTLK)),
        StudyMethod.Automatic => Train(data, new() { Validation = data.Validation }),
        StudyMethod.AutomaticCV => Train(data, new()),
        _ => Score(Oracle.Fit(truth!)),
    };

    private Outcome Search(PenaltyKind penalty, double[] gammas) => Train(Prepared, new()
    {
        Penalty = penalty,
        Grid = protocol.Grid with { Gamma = gammas },
        Graph = Graph,
        Validation = Prepared.Validation,
        Intercept = protocol.Intercept,
        Standardize = false,
    });

    private LinearFits SearchKMeans(bool screened)
    {
        var learning = new KMeansLearning(Prepared.Training, Starts, new() { Family = protocol.Family, Intercept = protocol.Intercept, Threads = 1 });
        return protocol.ClusterCounts
            .SelectMany(k => screened ? learning.FitScreened(k, protocol.Grid.Lambda1) : learning.Fit(k, protocol.Grid.Lambda1))
            .MinBy(fits => fits.Evaluate(Prepared.Validation, protocol.Family).Deviance)!;
    }

    private Outcome Train(DataSplit split, FitOptions options)
    {
        MultiTaskModel model = MultiTaskTrainer.Fit(split.Training, options with { Family = protocol.Family, Threads = 1 }).Model;
        return new(model.Evaluate(split.Test), truth?.Compare(model), model.Status == SolveStatus.Converged, truth is null ? model : null);
    }

    private Outcome Score(LinearFits fits) => new(fits.Evaluate(Prepared.Test, protocol.Family), truth is null ? null : fits.Compare(truth), fits.Converged, null);
}

/// <summary>One method's result on one data set. The model is kept only for real data.</summary>
internal sealed record Outcome(Evaluation Test, Recovery? Recovery, bool Converged, MultiTaskModel? Model);
