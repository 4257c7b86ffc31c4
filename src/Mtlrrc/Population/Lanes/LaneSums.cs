using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;
using Vector = Mtlrrc.Kernels.TaskLanes.Vector;

namespace Mtlrrc;

/// <summary>A <see cref="TaskPass"/>'s work on small tasks, a batch at a time. It holds one thread's scratch.</summary>
internal sealed class LaneSums(Design design)
{
    private readonly LaneTasks _batch = new(design);
    private readonly double[] _work = new double[design.Stride];

    /// <summary>
    /// Adds some inliers to their cluster's sums after a Newton step, leaves their fits and modes in the estimate, and
    /// returns about what the next step would gain.
    /// </summary>
    /// <param name="pass">The pass.</param>
    /// <param name="rows">The source whose rows are read; null to read the pass's quadratic summaries.</param>
    /// <param name="worker">The caller's number.</param>
    /// <param name="estimate">The population and the assignments.</param>
    /// <param name="tasks">The tasks.</param>
    /// <param name="sums">Their cluster's sums.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Add(
        TaskPass pass, LaneSource? rows, int worker, Estimate estimate, ReadOnlySpan<int> tasks, DenseSums sums)
    {
        Population population = estimate.Population;
        TaskLanes lanes = _batch.Lanes;
        double unsettled = 0;
        for (int first = 0; first < tasks.Length; first += TaskLanes.Count)
        {
            ReadOnlySpan<int> batch = tasks.Slice(first, Math.Min(TaskLanes.Count, tasks.Length - first));
            if (rows is null)
            {
                _batch.Load(population, pass.Summaries, worker, batch);
            }
            else
            {
                _batch.LoadRows(population, rows, batch, takesAll: false);
            }

            Solve(estimate, batch);
            for (int lane = 0; lane < batch.Length; lane++)
            {
                int task = batch[lane];
                TaskSummary summary = _batch.Summaries[lane];
                lanes.Read(Vector.Score, lane, _work);
                lanes.Read(Vector.LastColumn, lane, sums.NextInterceptColumn);
                sums.AddScore(_work, estimate.Assignments[task].Scale, population.GroupMeans, summary.GroupMeans);
                sums.Add(
                    population,
                    summary,
                    estimate.Keep(task, summary, _batch.FitOf(lane)),
                    sums.LearnsVariances ? _batch.LogLikelihood(lane) : 0);
                unsettled += Advance(lane, estimate.Modes[task]);
                if (pass.Whitened is { } whitened)
                {
                    lanes.ReadWhitened(lane, whitened.Shape(task, summary.Root.Rows));
                }
            }
        }

        lanes.MoveGramsTo(sums.Grams);
        return unsettled;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Solve(Estimate estimate, ReadOnlySpan<int> batch)
    {
        TaskLanes lanes = _batch.Lanes;
        for (int lane = 0; lane < batch.Length; lane++)
        {
            _batch.Assign(lane, estimate.Assignments[batch[lane]]);
            if (!_batch.IsQuadratic)
            {
                lanes.Write(Vector.Expansion, lane, estimate.Modes[batch[lane]]);
            }
        }

        if (!_batch.IsQuadratic)
        {
            _batch.Expand();
        }

        lanes.Multiply();
        lanes.Factor();
        lanes.Center();
        lanes.AddGrams();
        if (!_batch.IsQuadratic)
        {
            _batch.Move();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Advance(int lane, Span<double> mode)
    {
        double movement = _batch.IsQuadratic ? 0 : _batch.Rows[RowLanes.Number.Movement][lane];
        _batch.Lanes.Read(Vector.Mode, lane, movement > TaskSummary.LongestMove ? _work : mode);
        if (movement > TaskSummary.LongestMove)
        {
            double share = TaskSummary.LongestMove / movement;
            Vectors.Blend(1 - share, mode, share, _work, mode);
        }

        return TaskClassifier.Unsettled(movement);
    }
}
