using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>
/// The fit that tuning could at best hope for: ridge centred on each task's true centre (zero for an unrelated outlier), at the
/// strength that the true noise and the true spread of its kind, inlier or outlier, make best. It does not know which features matter.
/// </summary>
internal static class Oracle
{
    public static LinearFits Fit(Simulation truth)
    {
        TaskSet tasks = truth.Training;
        double[] origin = new double[tasks.FeatureCount];
        ReadOnlySpan<double> Center(int task) => truth.IsOutlier(task) && truth.Options.Case == SimulationCase.Unrelated ? origin : truth.GetCentroid(task);
        var fits = new LinearFits(tasks.Count, tasks.FeatureCount);
        foreach (IGrouping<bool, int> kind in Enumerable.Range(0, tasks.Count).GroupBy(truth.IsOutlier))
        {
            double variance = kind.Average(task => Vectors.SquaredDistance(truth.GetCoefficients(task), Center(task))) / tasks.FeatureCount;
            foreach (int task in kind)
            {
                TaskRows rows = tasks.Rows(task);
                double[] offsets = [.. Enumerable.Range(0, rows.Count).Select(row => Vectors.Dot(tasks.Rows(task).Features(row), Center(task)))];
                SingleTaskOptions ridge = new() { Lambda = truth.Options.NoiseVariance / (rows.Count * variance), FitIntercept = false, Standardize = false };
                var path = new SingleTaskPath(new(tasks.FeatureCount, rows.X, rows.Y, [], offsets), ridge);
                path.Fit(new SeededRandom(0));
                path.CopyResult(fits.Coefficients[task]);
                Vectors.Blend(1, fits.Coefficients[task], 1, Center(task), fits.Coefficients[task]);
                fits.Outliers[task] = kind.Key;
            }
        }

        return fits;
    }
}
