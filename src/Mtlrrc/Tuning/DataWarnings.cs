using System.Globalization;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Names the tasks whose own rows have no finite best fit.</summary>
internal static class DataWarnings
{
    private const int MostNames = 20;

    private enum Fault
    {
        None,
        OneClass,
        Separable,
        AllZero,
    }

    /// <summary>One sentence for each kind of fault. It refits the terms without their ridge, so it must be their last use.</summary>
    public static IEnumerable<string> Of(FitContext context, RidgeFits fits)
    {
        var faults = new Fault[fits.Count];
        if (!fits.Family.IsQuadratic())
        {
            double curvature = context.Curvature.Mean;
            fits.Terms.Settings.Ridge = 0;
            fits.ForEach(task => faults[task] = Examine(context.Tasks.Rows(task), fits, task, curvature));
        }

        return faults.Index().Where(task => task.Item != Fault.None).GroupBy(task => task.Item, task => context.Tasks.TaskIds[task.Index]).Select(ids =>
        {
            (string what, string pushes) = ids.Key switch
            {
                Fault.OneClass => ("Only one class occurs in", "that class"),
                Fault.Separable => ("The features separate the classes perfectly in", "0 or 1"),
                _ => ("Every count is zero in", "zero"),
            };
            return $"{what} {Name([.. ids])}. Only the penalties keep predictions there from going to {pushes}.";
        });
    }

    private static string Name(string[] ids) =>
        (ids.Length == 1 ? "task " : "tasks ") + string.Join(", ", ids.Take(MostNames).Select(id => $"'{id}'"))
        + (ids.Length > MostNames ? string.Create(CultureInfo.InvariantCulture, $" and {ids.Length - MostNames:N0} more") : "");

    private static Fault Examine(TaskRows rows, RidgeFits fits, int task, double curvature)
    {
        (bool anyZero, bool anyPositive) = (false, false);
        for (int row = 0; row < rows.Count; row++)
        {
            (anyZero, anyPositive) = rows.Weight(row) > 0 ? (anyZero || rows.Y[row] == 0, anyPositive || rows.Y[row] > 0) : (anyZero, anyPositive);
        }

        return !fits.Family.HasClasses() ? (anyPositive ? Fault.None : Fault.AllZero)
            : anyZero != anyPositive ? Fault.OneClass
            : IsSeparable(rows, fits, task, curvature) ? Fault.Separable
            : Fault.None;
    }

    // As the ridge fades, the fit turns towards the widest margin, and a fit that puts every row on its side is proof.
    private static bool IsSeparable(TaskRows rows, RidgeFits fits, int task, double curvature)
    {
        (double[] centre, double[] mapped, RegressionTerm term) = (new double[fits.Stride], new double[fits.Stride], fits.Terms[task]);
        Span<double> w = fits.Coefficients[task];
        for (double strength = 1e-2; strength > 1e-9; strength *= 1e-2)
        {
            term.FitAround(centre, strength * curvature, w);
            (double highestZero, double lowestOne) = (double.NegativeInfinity, double.PositiveInfinity);
            for (int row = 0; row < rows.Count; row++)
            {
                fits.Map.Apply(rows.Features(row), 1, mapped);
                double score = Vectors.Dot(mapped, w);
                (highestZero, lowestOne) = rows.Weight(row) == 0 ? (highestZero, lowestOne)
                    : rows.Y[row] == 0 ? (Math.Max(highestZero, score), lowestOne)
                    : (highestZero, Math.Min(lowestOne, score));
            }

            if (highestZero < lowestOne && (fits.Map.Intercept != InterceptMode.None || (highestZero < 0 && lowestOne > 0)))
            {
                return true;
            }
        }

        return false;
    }
}
