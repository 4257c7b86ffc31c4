namespace Mtlrrc;

/// <summary>
/// Says when another family would make the rows far likelier, at the means that the fit forecasts for them.
/// </summary>
internal static class FamilyAdvice
{
    private const int MostRows = 500;

    // The gain in log-likelihood that is worth a warning: for each row, and in all.
    private const double LeastGainPerRow = 0.05, LeastGain = 15;

    // A straight forecast may be negative. Its row is then judged at this share of the mean response.
    private const double LeastMean = 0.1;

    // Noise that is smaller than this share of the mean has no room to be skewed.
    private const double LeastVariation = 0.2;

    // Amounts of a lower power than this are served as well by Poisson's variance.
    private const double PoissonLikePower = 1.25;

    // Counts whose φ is below this are Poisson counts.
    private const double LeastOverdispersion = 1.2;

    public static Diagnostic? Of(TaskSet tasks, Population population, RowForecast[] forecasts)
    {
        Design design = population.Design;
        Likelihood fitted = design.Likelihood;
        if (!fitted.HasRivals || forecasts.Length == 0)
        {
            return null;
        }

        RowForecast[] rows = Array.ConvertAll(TaskSample.Spread(forecasts.Length, MostRows), index => forecasts[index]);
        rows = Array.FindAll(rows, row => !row.Evidence(fitted).IsJunk);
        double mean = rows.Select(row => row.Response).DefaultIfEmpty().Average();
        double noise = rows.Select(row => row.Noise.Dispersion).DefaultIfEmpty().Average();
        bool isTame = fitted.IsQuadratic
            ? noise < Math.Pow(LeastVariation * mean, 2)
            : population.Noise.Level < LeastOverdispersion && population.Noise.Least == 1;
        if (!(mean > 0) || isTame || RivalOf(tasks) is not { } rival)
        {
            return null;
        }

        double before = fitted.IsQuadratic
            ? GaussianLogLikelihood(fitted, rows)
            : PoissonLogLikelihood(fitted, rival, rows, noise, mean);
        if (fitted.IsQuadratic)
        {
            // A count is only one in the user's units, where its chance is its density times the step between counts.
            double unit = rival.HasCounts ? design.ResponseScale : 1;
            before -= rows.Sum(row => row.Count) * Math.Log(unit);
            rows = Array.ConvertAll(rows, row => OnLogScale(row, LeastMean * mean, unit));
        }

        FamilyFit best =
            FamilyFit.Of(rival, StartingDispersion(fitted, rival, noise, mean), rows).WithBestParameter(rows);
        double gain = best.LogLikelihood - before;
        bool isPoissonLike = !fitted.IsQuadratic && best.Likelihood.Power < PoissonLikePower;
        return gain > LeastGain && gain > LeastGainPerRow * rows.Sum(row => row.Count) && !isPoissonLike
            ? Advise(fitted, rival)
            : null;
    }

    /// <summary>The family for responses like these; null if some are negative.</summary>
    private static Likelihood? RivalOf(TaskSet tasks)
    {
        (bool areWhole, double least) = (true, double.PositiveInfinity);
        for (int task = 0; task < tasks.Count && least >= 0; task++)
        {
            foreach (double response in tasks.Rows(task).Y)
            {
                areWhole &= double.IsInteger(response);
                least = Math.Min(least, response);
            }
        }

        return least < 0 ? null : Likelihood.ForResponses(areWhole, least);
    }

    private static double StartingDispersion(Likelihood fitted, Likelihood other, double noise, double mean) =>
        other.FixesDispersion ? 1 : noise * FamilyFit.DispersionRatio(fitted, other, mean);

    private static double GaussianLogLikelihood(Likelihood fitted, RowForecast[] rows) =>
        rows.Sum(
            row => row.Count * (FamilyFit.LogDensity(fitted, row, row.Noise.Dispersion) - (0.5 * Math.Log(Math.Tau))));

    /// <summary>
    /// Poisson's law is the negative binomial's at its largest shape. For amounts, a Tweedie law of low power stands
    /// in.
    /// </summary>
    private static double PoissonLogLikelihood(
        Likelihood fitted, Likelihood rival, RowForecast[] rows, double noise, double mean)
    {
        Likelihood law = rival is { HasCounts: true, Parameter.Most: var largest }
            ? rival.WithParameter(largest)
            : new Tweedie(PoissonLikePower);
        return FamilyFit.Of(law, StartingDispersion(fitted, law, noise, mean), rows).LogLikelihood;
    }

    private static RowForecast OnLogScale(RowForecast row, double leastMean, double unit)
    {
        double mean = Math.Max(leastMean, row.Eta);
        double response = unit == 1 ? row.Response : Math.Round(unit * row.Response);
        double variance = Math.Log(1 + (row.Variance / (mean * mean)));
        return row with { Eta = Math.Log(unit * mean), Variance = variance, Response = response };
    }

    private static Diagnostic Advise(Likelihood fitted, Likelihood rival)
    {
        string finding = fitted.IsQuadratic
            ? "The responses are never negative, and their noise is skewed or grows with their mean."
            : "The responses vary far more than Poisson counts do.";
        string advice = $"The {rival.Name} family would suit them far better.";
        return new($"{finding} {advice}", DiagnosticKind.BetterFamily) { Family = rival.Family };
    }
}
