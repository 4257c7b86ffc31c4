using System.CommandLine;

namespace Mtlrrc.Cli;

internal sealed class ClusterCommand : ToolCommand
{
    private readonly Argument<string> _points;
    private readonly Option<string[]> _ignore;
    private readonly ReadFlags _reading;
    private readonly Option<string?> _output, _graph;
    private readonly Option<bool> _json, _scale;
    private readonly Choice<PenaltyKind?> _penalty;
    private readonly Option<double?> _lambda1, _lambda2, _gamma;
    private readonly Option<int?> _clusters, _neighbors;
    private readonly Choice<NeighborWeights> _weights;
    private readonly SolverFlags _solver;

    public ClusterCommand()
        : base(
            "cluster",
            "Cluster plain points and flag the outliers.",
            "mtlrrc cluster points.csv --output labels.csv",
            "mtlrrc cluster points.csv --scale --clusters 3 --ignore name",
            "mtlrrc cluster points.csv --penalty elementwise --lambda1 2 --lambda2 1.5 --json")
    {
        _points = this.AddFile("POINTS.csv", "One point a row, with or without a header. - is standard input.");
        _ignore = this.AddColumns("--ignore", "Columns to leave out.");
        _reading = new ReadFlags(this, canDrop: false);
        _scale = this.AddSwitch("--scale", "Divide each column by its standard deviation, for columns in different units.");
        _output = this.AddText("--output", "OUT.csv", "Save each point's cluster, outlier flag and centroid.");
        _json = this.AddSwitch("--json", "Print the whole result as JSON, in place of the summary.");
        _penalty = this.AddChoice<PenaltyKind?>("--penalty", "The outlier penalty; elementwise flags single cells.", [.. SolverFlags.Penalties, ("elementwise", null)]);
        _lambda1 = this.AddNumber("--lambda1", "The pull between neighbouring centroids. [default: from the data]");
        _lambda2 = this.AddNumber("--lambda2", "A point further than this from its centroid is an outlier. [default: from the data]");
        _gamma = this.AddNumber("--gamma", "The shape of scad, mcp or hard-ridge.");
        _clusters = this.AddCount("--clusters", "The number of clusters to look for, in place of --lambda1.");
        _graph = this.AddText("--graph", "EDGES.csv", "Your own graph: from,to,weight, naming points by row number from 1.");
        _neighbors = this.AddCount("--neighbors", "The neighbours of each point in a graph built from the data. [default: from the number of points]");
        _weights = this.AddChoice("--weights", "The edge weights of that graph.", ("uniform", NeighborWeights.Uniform), ("gaussian", NeighborWeights.Gaussian));
        _solver = new SolverFlags(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        string file = parsed.GetRequiredValue(_points);
        string? graph = parsed.GetValue(_graph), table = parsed.GetValue(_output);
        OutputFile.Check([file, graph], [table, parsed.GetValue(_json) ? "-" : null]);
        ClusteringOptions options = GetOptions(parsed);
        PointFile points = _reading.Read(parsed, terminal, reading => PointFile.Read(file, parsed.GetValue(_ignore) ?? [], reading));
        if (graph is not null)
        {
            options = options with { Graph = _reading.Read(parsed, terminal, reading => EdgeFile.ReadForPoints(graph, points.Count, reading)) };
        }

        ClusteringResult result = terminal.Track("Clustering", _ => PointClustering.Fit(points.Values, points.Dimension, options, terminal.Cancellation));
        string[] stopped = result.Status == SolveStatus.Converged ? [] : [$"The clustering stopped without converging ({result.Status.Spelling()})."];
        SolverFlags.Report(result.Status, [.. stopped, .. result.Warnings], terminal);
        var view = new ClusteringView(points, result, options);
        if (table is not null)
        {
            terminal.Write(table, view.WriteCsv);
        }

        if (parsed.GetValue(_json))
        {
            terminal.PrintJson(view.WriteJson);
        }
        else if (table != "-")
        {
            terminal.Print(output => TextTable.WriteFacts(output, new ClusteringSummary(points, result, options).Describe()));
        }
    }

    private ClusteringOptions GetOptions(ParseResult parsed) => new()
    {
        Penalty = _penalty(parsed) ?? PenaltyKind.Lasso,
        Elementwise = _penalty(parsed) is null,
        FusionStrength = parsed.GetValue(_lambda1),
        OutlierStrength = parsed.GetValue(_lambda2),
        Gamma = parsed.GetValue(_gamma),
        ClusterCount = parsed.GetValue(_clusters) is null || parsed.GetValue(_lambda1) is null
            ? parsed.GetValue(_clusters)
            : throw new InputException("--clusters chooses --lambda1, so give only one of them."),
        Standardize = parsed.GetValue(_scale),
        Neighbors = parsed.GetValue(_neighbors),
        Weights = _weights(parsed),
        Tolerance = _solver.Tolerance(parsed),
        MaxIterations = _solver.MaxIterations(parsed),
        Threads = _solver.Threads(parsed),
    };
}
