using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;

namespace Mtlrrc.Perf;

/// <summary>A prediction beside the bare dot product of the same two vectors. The batch is timed per row.</summary>
public class PredictionBenchmarks
{
    private const int BatchRows = 32;

    private readonly double[] _predictions = new double[BatchRows];
    private MultiTaskModel _model = null!;
    private double[] _coefficients = [], _row = [], _rows = [];
    private int _task;

    [Params(10, 100, 1000)]
    public int Features { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        TaskSet tasks = Simulation.Generate(new() { TaskCount = 12, FeatureCount = Features, TrainingRows = BatchRows }).Training;
        using var solver = new MultiTaskSolver(tasks, TaskGraph.FromEdges(tasks.Count, []), new());
        solver.Solve(new(1, 0, OutlierPenalty.None));
        (_model, _task) = (solver.ToModel(), 3);
        (_coefficients, _rows) = ([.. _model.GetCoefficients(_task)], [.. tasks.GetFeatures(_task)]);
        _row = _rows[..Features];
    }

    [Benchmark(Baseline = true)]
    public double BareDot() => TensorPrimitives.Dot<double>(_coefficients, _row);

    [Benchmark]
    public double Predict() => _model.Predict(_task, _row);

    [Benchmark(OperationsPerInvoke = BatchRows)]
    public void PredictBatch() => _model.PredictBatch(_task, _rows, _predictions);
}
