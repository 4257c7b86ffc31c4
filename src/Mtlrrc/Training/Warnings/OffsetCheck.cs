namespace Mtlrrc;

/// <summary>Catches an exposure that was given as an offset without taking its logarithm.</summary>
internal static class OffsetCheck
{
    // No exposure is e^50, and none of a task's rows has e^10 times another's while the counts disagree.
    private const double LargestOffset = 50, WidestRange = 10;

    // Counts fit their logged offsets far better if that removes this much deviance, in units of their dispersion.
    private const double LeastDeviance = 25;

    // The mistake is plain if the logarithms leave under this share of the deviance.
    private const double BetterShare = 0.5;

    private const string Advice =
        "An offset is added to the logarithm of the mean, so for an exposure such as days, give its logarithm.";

    /// <summary>Throws where the mistake is plain, and returns a warning where it is only likely.</summary>
    public static Diagnostic[] Run(TaskSet tasks, Likelihood likelihood)
    {
        double raw = 0;
        double logged = 0;
        double widest = 0;
        double freedom = 0;
        bool areWhole = true;
        for (int task = 0; likelihood.HasExposures && task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            double least = double.PositiveInfinity;
            double most = double.NegativeInfinity;
            for (int row = 0; row < rows.Offsets.Length; row++)
            {
                if (rows.Weight(row) > 0 && rows.Offsets[row] is var offset)
                {
                    least = Math.Min(least, offset);
                    most = Math.Max(most, offset);
                    areWhole &= double.IsInteger(offset);
                    if (offset > LargestOffset)
                    {
                        throw TooLarge(tasks.TaskIds[task], row, offset).ToException(nameof(tasks));
                    }
                }
            }

            if (least > 0 && most > least)
            {
                raw += Deviance(likelihood, rows, offset => offset);
                logged += Deviance(likelihood, rows, Math.Log);
                freedom += rows.Active().Rows - 1;
                widest = Math.Max(widest, most - least);
            }
        }

        double dispersion = Math.Max(likelihood.HasCounts ? 1 : 0, logged / Math.Max(1, freedom));
        if (!(raw - logged > LeastDeviance * dispersion))
        {
            return [];
        }

        const string Finding = "The counts grow in proportion to the offsets, and not to their exponentials.";
        var diagnostic = new Diagnostic($"{Finding} {Advice}", DiagnosticKind.UnloggedExposure);
        bool isPlain = logged + (LeastDeviance * dispersion) < BetterShare * raw && (areWhole || widest > WidestRange);
        return isPlain ? throw diagnostic.ToException(nameof(tasks)) : [diagnostic];
    }

    private static Diagnostic TooLarge(string task, int row, double offset)
    {
        FormattableString finding = $"the offset is {offset}, which would multiply the mean by e^{offset}. {Advice}";
        return new(FormattableString.Invariant(finding), DiagnosticKind.UnloggedExposure) { TaskId = task, Row = row };
    }

    /// <summary>A task's deviance with an intercept and its transformed offsets alone.</summary>
    private static double Deviance(Likelihood likelihood, TaskRows rows, Func<double, double> transform)
    {
        double response = 0;
        double exposure = 0;
        for (int row = 0; row < rows.Count; row++)
        {
            response += rows.Weight(row) * rows.Y[row];
            exposure += rows.Weight(row) > 0 ? rows.Weight(row) * likelihood.Exposure(transform(rows.Offsets[row])) : 0;
        }

        double deviance = 0;
        for (int row = 0; response > 0 && row < rows.Count; row++)
        {
            double eta = Math.Log(response / exposure) + transform(rows.Offsets[row]);
            deviance += rows.Weight(row) > 0 ? 2 * rows.Weight(row) * likelihood.HalfDeviance(eta, rows.Y[row]) : 0;
        }

        return deviance;
    }
}
