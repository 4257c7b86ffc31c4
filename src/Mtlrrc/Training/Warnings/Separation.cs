using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Finds tasks whose features separate their classes. Newton's method with next to no prior turns towards the widest margin, and a fit that puts every row on its side is proof.</summary>
internal static class Separation
{
    private const int MostSteps = 25, BatchSize = 64;

    // Rows that cannot be separated have a finite best fit, at which the steps die out.
    private const double SettledMove = 0.05;

    /// <summary>The separable ones among these tasks, in order. It stops once there are more than a warning can name.</summary>
    public static int[] Find(FitContext context, FeatureMap map, int[] candidates)
    {
        TaskSet tasks = context.Tasks;
        FeatureMap standard = map.Kept is null ? FeatureMap.Standardizing(tasks, map.Intercept) : map;
        var design = new Design(context.Options.Likelihood, standard with { Intercept = map.Intercept == InterceptMode.None ? InterceptMode.None : InterceptMode.Shared });
        var vague = new Covariance(CentroidPrior.Even(design, 1e6, isLearned: false).Variances);
        int mostRows = Math.Min(design.Width, candidates.Select(task => tasks.LengthOf(task)).DefaultIfEmpty().Max());
        var scratch = new (RowSummary Summary, Posterior Posterior)?[context.Pool.Count];
        List<int> found = [];
        foreach (int[] batch in candidates.Chunk(BatchSize).TakeWhile(_ => found.Count <= DataWarnings.MostNames))
        {
            context.Token.ThrowIfCancellationRequested();
            bool[] separable = new bool[batch.Length];
            context.Pool.Run(batch.Length, (index, worker) =>
            {
                (RowSummary summary, Posterior posterior) = scratch[worker] ??= (new(design), new(design.Width, mostRows));
                TaskRows rows = tasks.Rows(batch[index]);
                summary.Load(new(rows.FeatureCount, rows.X, rows.Y, rows.Weights, default), default, design);
                separable[index] = IsSeparable(design, summary, posterior, vague);
            });
            found.AddRange(batch.Where((_, index) => separable[index]));
        }

        return [.. found];
    }

    private static bool IsSeparable(Design design, RowSummary summary, Posterior posterior, Covariance vague)
    {
        if (summary.Responses.IndexOfAnyExcept(0, 1) >= 0)
        {
            return false;
        }

        double[] origin = new double[design.Stride];
        double[] coefficients = new double[design.Stride];
        double meanWeight = Vectors.Sum(summary.Weights) / summary.Count;
        for (int step = 0; step < MostSteps; step++)
        {
            summary.ExpandAt(coefficients);
            posterior.Factor(summary, vague, 1, meanWeight);
            posterior.CenterAt(origin);
            posterior.Mode.CopyTo(coefficients, 0);
            if (Separates(summary, coefficients, design.HasIntercept))
            {
                return true;
            }

            if (!(summary.Movement(coefficients) > SettledMove))
            {
                break;
            }
        }

        return false;
    }

    private static bool Separates(RowSummary summary, double[] coefficients, bool hasIntercept)
    {
        double highestZero = hasIntercept ? double.NegativeInfinity : 0;
        double lowestOne = hasIntercept ? double.PositiveInfinity : double.Epsilon;
        Span<double> responses = summary.Responses;
        Matrix columns = summary.Columns;
        for (int row = 0; row < responses.Length && highestZero < lowestOne; row++)
        {
            double score = Vectors.Dot(columns[row], coefficients);
            highestZero = responses[row] == 0 ? Math.Max(highestZero, score) : highestZero;
            lowestOne = responses[row] == 0 ? lowestOne : Math.Min(lowestOne, score);
        }

        return highestZero < lowestOne;
    }
}
