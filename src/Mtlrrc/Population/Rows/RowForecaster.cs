using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Forecasts rows from a task's posterior. It holds one thread's scratch, and allocates nothing.</summary>
internal sealed class RowForecaster(int width)
{
    private readonly double[] _columns = new double[Design.StrideFor(width)];
    private readonly double[] _carried = new double[Design.StrideFor(width)];
    private readonly double[] _scratch = new double[width];

    /// <param name="population">The population.</param>
    /// <param name="assignment">The task's place in it.</param>
    /// <param name="posterior">The task's posterior.</param>
    /// <param name="rows">The task's rows.</param>
    /// <param name="row">The one to forecast.</param>
    /// <param name="ignoresFarCells">True to take each of its far features as being at the column's mean.</param>
    public RowForecast Of(
        Population population, Assignment assignment, Posterior posterior, TaskRows rows, int row,
        bool ignoresFarCells = false)
    {
        Design design = population.Design;
        ReadOnlySpan<double> features = rows.Features(row);
        design.Map.Apply(features, 1, _columns);
        for (int column = 0; ignoresFarCells && column < design.SlopeCount; column++)
        {
            int feature = design.Map.Kept![column];
            bool isFar = design.Fences[feature].Excludes(design.Map.Prepare(feature, features[feature]));
            _columns[column] = isFar ? 0 : _columns[column];
        }

        double eta = design.Offset(features, rows.Offset(row)) + Vectors.Dot(_columns, posterior.Mode);
        double variance =
            Posterior.Variance(posterior.Whitened, posterior.Covariance, posterior.Scale, _columns, _carried, _scratch);
        variance += population.Clusters[assignment.Cluster].Uncertainty.Variance(_carried);
        RowNoise noise = RowNoises.OfSeenRow(population, assignment, posterior.ResidualFreedom, rows.Weight(row));
        double count = design.WeightsRepeatRows ? rows.Weight(row) : 1;
        return new(
            eta, variance, rows.Y[row] / design.ResponseScale, noise, assignment.Dispersion / noise.Dispersion, count);
    }

    /// <summary>
    /// Forecasts an even sample of the rows, each from all the others. Rows with a far feature are passed over.
    /// </summary>
    public static RowForecast[] Sample(Learner learner, RowSource source, Estimate estimate, int mostRows)
    {
        // Many tasks give a few rows each, so that no task's noise decides.
        int wanted = (int)Math.Min(
            source.Count, mostRows * (long)source.Count / Math.Min(source.Tasks.RowCount, 20L * source.Count));
        int[] tasks = TaskSample.Spread(source.Count, Math.Max(1, wanted));
        double share = mostRows / tasks.Sum(task => (double)source.Rows(task).Count);
        Population population = estimate.Population;
        var forecasts = new RowForecast[source.Count][];
        var forecasters = new RowForecaster?[learner.Pool.Count];
        learner.ForEachTask(tasks, (task, worker) =>
        {
            TaskClassifier classifier = learner.ClassifierOf(worker);
            Assignment assignment = estimate.Assignments[task];
            classifier.Refit(population, source.Load(task, worker), assignment, estimate.Modes[task]);
            RowForecaster forecaster = forecasters[worker] ??= new(population.Design.Width);
            forecasts[task] = forecaster.OfTask(
                population, assignment, classifier.Posterior, source.Rows(task), source.SetAside[task], share);
        });
        return [.. tasks.SelectMany(task => forecasts[task])];
    }

    private RowForecast[] OfTask(
        Population population, Assignment assignment, Posterior posterior, TaskRows rows, ReadOnlySpan<int> setAside,
        double share)
    {
        NoisePrior prior = assignment.IsOutlier ? population.Noise.ForOutliers() : population.Noise;
        int[] sample = TaskSample.Spread(rows.Count, (int)Math.Min(rows.Count, Math.Ceiling(share * rows.Count)));
        var forecasts = new List<RowForecast>(sample.Length);
        foreach (int row in sample)
        {
            bool isSetAside = setAside.BinarySearch(row) >= 0;
            if (rows.Weight(row) > 0 && !(isSetAside && population.Design.ExtremeFeature(rows.Features(row)) >= 0))
            {
                RowForecast forecast = Of(population, assignment, posterior, rows, row);
                forecasts.Add(isSetAside ? forecast : forecast.LeftOut(population, prior));
            }
        }

        return [.. forecasts];
    }
}
