using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What a model lacks to carry on from its fit: the solver's options, each task's threshold, and the edges' duals.</summary>
internal sealed class WarmStart
{
    private readonly SolverOptions _options;
    private readonly double[]? _thresholdScales;
    private readonly Matrix _duals;

    public WarmStart(Engine engine, SolverOptions options, Thresholds? thresholds)
    {
        // Tukey's weight is below 1 at any distance, so finite thresholds would move its inliers.
        _thresholdScales = engine.Regularization.Penalty.Kind == PenaltyKind.Tukey ? engine.State.ThresholdScales : thresholds?.ScalesAround(engine.Solution);
        (_options, _duals) = (options, new Arena().Uninitialized(engine.Graph.EdgeCount, engine.Terms.Stride));
        for (int edge = 0; edge < _duals.Rows; edge++)
        {
            engine.Method.WriteDual(edge, _duals[edge]);
        }
    }

    public MultiTaskSolver CreateSolver(TaskSet tasks, TaskGraph graph, ModelState state)
    {
        var solver = new MultiTaskSolver(tasks, graph, _options, state.Map);
        Matrix centroids = solver.Engine.Solution.Centroids;
        for (int task = 0; task < tasks.Count; task++)
        {
            state.Centroids.AsSpan(task * state.Map.Width, state.Map.Width).CopyTo(centroids[task]);
        }

        (solver.Engine.State.ThresholdScales, solver.Engine.State.Retention, solver.Screen) = (_thresholdScales, state.Retention, state.Screen);
        solver.Engine.StartFrom(centroids, [.. state.OutlierShares.Select(share => 1 - share)], _duals);
        return solver;
    }
}
