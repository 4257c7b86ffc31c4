using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Copies what a model needs out of an engine on <see cref="RegressionTerms"/>.</summary>
internal static class ModelSnapshot
{
    public static ModelState Take(
        Engine engine, SolveResult result, IReadOnlyList<string> taskIds, IReadOnlyList<string> featureNames)
    {
        var terms = (RegressionTerms)engine.Terms;
        Solution solution = engine.Solution;
        return new()
        {
            Likelihood = terms.Settings.Likelihood,
            FeatureNames = featureNames,
            TaskIds = taskIds,
            Map = terms.Settings.Map,
            Regularization = engine.Regularization,
            Ridge = terms.Settings.Ridge,
            UnitTaskSize = terms.Settings.UnitTaskSize,
            Retention = engine.State.Retention,
            Result = result,
            Coefficients = Unpadded(solution.Coefficients, terms.Width),
            Centroids = Unpadded(solution.Centroids, terms.Width),
            FreeIntercepts = [.. solution.Intercepts],
            OutlierShares =
                [.. solution.Distances.Select((distance, task) => 1 - engine.State.LinkOf(task).Weight(distance))],
            TaskSizes = [.. Enumerable.Range(0, terms.Count).Select(task => terms[task].Size)],
            Clusters = [.. solution.Clusters],
            Outliers = [.. solution.Outliers],
        };
    }

    /// <summary>The first columns of each row, end to end, times a factor.</summary>
    public static double[] Unpadded(Matrix matrix, int width, double factor = 1)
    {
        double[] values = new double[matrix.Rows * width];
        for (int row = 0; row < matrix.Rows; row++)
        {
            Vectors.Scale(factor, matrix[row][..width], values.AsSpan(row * width, width));
        }

        return values;
    }
}
