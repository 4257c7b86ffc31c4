using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;
using Number = Mtlrrc.Kernels.TaskLanes.Number;
using Vector = Mtlrrc.Kernels.TaskLanes.Vector;

namespace Mtlrrc;

/// <summary>Fits small quadratic tasks several at once, one to a lane, as <see cref="Posterior"/> fits one. It holds one thread's scratch.</summary>
internal sealed class LaneBatch(Design design)
{
    private readonly TaskLanes _lanes = new(design.Width);
    private readonly Loaded[] _loaded = new Loaded[TaskLanes.Count];
    private readonly Matrix _groupMeans = Dense.Zeros(TaskLanes.Count, design.Stride);
    private readonly double[] _work = new double[design.Stride];

    /// <summary>Adds some inliers of one cluster to its sums, and leaves their fits in the estimate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sum(ITaskSource source, int worker, Estimate estimate, int cluster, ReadOnlySpan<int> tasks, DenseSums sums)
    {
        Population population = estimate.Population;
        Covariance covariance = population.Clusters[cluster].Spread;
        _lanes.Full = covariance.Full;
        for (int lane = 0; lane < TaskLanes.Count; lane++)
        {
            _lanes.Write(Vector.Variances, lane, covariance.Variances);
        }

        for (int first = 0; first < tasks.Length; first += TaskLanes.Count)
        {
            ReadOnlySpan<int> batch = tasks.Slice(first, Math.Min(TaskLanes.Count, tasks.Length - first));
            _lanes.Clear();
            for (int lane = 0; lane < batch.Length; lane++)
            {
                Load(lane, population, source.Load(batch[lane], worker), estimate.Assignments[batch[lane]]);
            }

            _lanes.Multiply();
            _lanes.Factor();
            _lanes.Center();
            _lanes.AddGrams();
            for (int lane = 0; lane < batch.Length; lane++)
            {
                _lanes.Read(Vector.Score, lane, _work);
                _lanes.Read(Vector.LastColumn, lane, sums.NextInterceptColumn);
                sums.AddScore(_work, _lanes[Number.Scale][lane], population.Context, _groupMeans[lane]);
                TaskFit fit = FitOf(lane) with { ShownRatio = _loaded[lane].ShownRatio };
                double evidence = LogLikelihood(lane) + population.NoiseOf(_loaded[lane].Rows).LogPrior(fit.Dispersion);
                sums.Add(_loaded[lane].RootRows, fit, evidence);
                estimate.Keep(batch[lane], fit);
                _lanes.Read(Vector.Mode, lane, estimate.Modes.Rows > 0 ? estimate.Modes[batch[lane]] : _work);
            }
        }

        _lanes.MoveGramsTo(sums.Grams);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Load(int lane, Population population, TaskSummary summary, in Assignment assignment)
    {
        double shift = population.Context.Shift(summary.Context);
        _loaded[lane] = new(summary.Root.Rows, summary.Rows, summary.Leftover, summary.LogDeterminant, shift, population.ShownRatio(summary));
        summary.Context.CopyTo(_groupMeans[lane]);
        population.WriteCenter(assignment.Cluster, shift, _work);
        _lanes.Load(lane, summary.Root, summary.IsTriangular);
        _lanes.Write(Vector.Center, lane, _work);
        _lanes[Number.Scale][lane] = assignment.Scale;
        _lanes[Number.Dispersion][lane] = assignment.Dispersion;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TaskFit FitOf(int lane)
    {
        double dispersion = _lanes[Number.Dispersion][lane];
        double distance = _lanes[Number.SquaredDistance][lane];
        double fitted = _lanes[Number.EffectiveCount][lane];
        double misfit = (dispersion * double.MaxNative(0, _lanes[Number.Mahalanobis][lane] - distance)) + _loaded[lane].Leftover;
        return new(double.MaxNative(0, misfit), double.MaxNative(0, _loaded[lane].Rows - fitted), distance, fitted, _loaded[lane].Shift, dispersion);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double LogLikelihood(int lane)
    {
        ref Loaded task = ref _loaded[lane];
        double dispersion = _lanes[Number.Dispersion][lane];
        double deviance = (task.Rows * Math.Log(dispersion)) + task.LogDeterminant + _lanes[Number.Mahalanobis][lane] + (task.Leftover / dispersion);
        return (2 * Math.Log(_lanes[Number.Shrinkage][lane])) - (0.5 * deviance);
    }

    private readonly record struct Loaded(int RootRows, double Rows, double Leftover, double LogDeterminant, double Shift, double ShownRatio);
}
