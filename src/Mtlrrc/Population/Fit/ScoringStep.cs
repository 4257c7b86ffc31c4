using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// One step of Fisher's scoring in all the variances and the noise, which can be taken at any length.
/// </summary>
internal sealed class ScoringStep
{
    // The present s² counts as this many degrees of freedom, so that rows which the coefficients have all but used up
    // cannot fling it to where it could never be felt again.
    private const double Inertia = 1;

    private readonly Objective _at;

    // Each is a change of logarithms, but for α's.
    private readonly double[][] _covariances;
    private readonly double[] _centroidVariances;
    private readonly double _effectVariance;
    private readonly double _noise;
    private readonly double _freedom;
    private readonly double _coupling;

    public ScoringStep(Objective at, Hyperpriors priors)
    {
        _at = at;
        _covariances = Array.ConvertAll(at.Covariances, term =>
            term.Correlations is null ? term.Variances.Solve(term.Variances.Gradient) : []);
        _centroidVariances = at.CentroidVariances is { } slopes ? Changes(slopes, slopes.Solve(slopes.Gradient)) : [];
        _effectVariance = at.EffectVariance is { } effects ? Changes(effects, effects.Solve(effects.Gradient))[0] : 0;
        if (!at.Population.Noise.IsFixed)
        {
            _noise = StepNoise();
            _freedom = StepFreedom(priors);
            _coupling = StepCoupling(priors);
        }

        foreach ((int k, CovarianceTerm term) in at.Covariances.Index())
        {
            _covariances[k] = term.Correlations is null ? Changes(term.Variances, _covariances[k]) : [];
            Gain += term.Correlations?.Gain ?? 0;
        }

        Gain += at.Noise.Gain;
    }

    /// <summary>What the whole step is expected to add to the objective.</summary>
    public double Gain { get; private set; }

    /// <summary>Returns the population after this share of the step, and gives each inlier its φ and t there.</summary>
    /// <param name="length">From 0 to 1.</param>
    /// <param name="fits">The tasks' fits where the step starts.</param>
    /// <param name="assignments">Their assignments.</param>
    public Population Take(double length, TaskFit[] fits, Assignment[] assignments)
    {
        Population start = _at.Population;
        Population next = start with
        {
            Noise = start.Noise with { Freedom = start.Noise.Freedom * Math.Exp(length * _freedom) },
            Coupling = Math.Clamp(start.Coupling + (length * _coupling), 0, 1),
        };
        (next, double size) = start.Noise.IsFixed ? (next, 1) : MoveDispersions(length, next, fits, assignments);
        Covariance[] covariances = [.. _at.Covariances.Select((term, k) => term.Correlations?.Take(length, size)
            ?? new(Moved(term.Covariance.Variances, term.Columns, _covariances[k], length, size, double.MaxValue)))];
        int[] slopes = [.. Enumerable.Range(0, _centroidVariances.Length)];
        double[] prior = Moved(
            start.Prior.Variances,
            slopes,
            _centroidVariances,
            length,
            1,
            Policy.VagueVariance(start.Design.Likelihood));
        return next with
        {
            Clusters = [.. start.Clusters.Select((cluster, k) =>
                cluster with { Covariance = covariances[Math.Min(k, covariances.Length - 1)] })],
            GroupMeans = start.GroupMeans with
            {
                Variance = start.GroupMeans.Variance * Math.Exp(length * _effectVariance),
            },
            Prior = slopes.Length == 0
                ? start.Prior
                : new(prior, Math.Exp(prior.Take(slopes.Length).Average(Math.Log)), IsLearned: true),
        };
    }

    private static double[] Moved(
        double[] variances, int[] columns, double[] changes, double length, double factor, double most)
    {
        double[] moved = [.. variances];
        foreach ((int i, int column) in columns.Index())
        {
            moved[column] =
                Math.Clamp(factor * variances[column] * Math.Exp(length * changes[i]), Tolerances.LeastVariance, most);
        }

        return moved;
    }

    /// <summary>
    /// Each φ moves towards its own best, and s² to where it suits them. All are then scaled, so that on average the φ
    /// have moved by the step of the noise. It returns the factor on Σ that leaves the tasks' tΣ, on average, as they
    /// were.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (Population Population, double Size) MoveDispersions(
        double length, Population next, TaskFit[] fits, Assignment[] assignments)
    {
        Population start = _at.Population;
        double weight = 0, precision = 0, freedom = 0, moved = 0, fitted = 0, widened = 0;
        for (int task = 0; task < fits.Length; task++)
        {
            if (!assignments[task].IsOutlier)
            {
                TaskFit fit = _at.Restricted(fits[task]);
                TaskFit noisy = fit.ForNoise(start.Coupling);
                NoisePrior noise = next.NoiseOf(fits[task].Rows);
                double best = noise.Dispersion(noisy.Deviance, noisy.Freedom);
                double change = length * Math.Log(best / fit.Dispersion);
                best = length == 1 ? best : fit.Dispersion * Math.Exp(change);
                assignments[task] = assignments[task] with { Dispersion = best };
                weight += noise.Freedom;
                precision += noise.Freedom / best;
                freedom += fit.Freedom;
                moved += fit.Freedom * change;
                fitted += fit.EffectiveFreedom;
                widened += fit.EffectiveFreedom * change;
            }
        }

        double center = weight > 0
            ? start.Noise.Level * Math.Pow(weight / precision / start.Noise.Level, length)
            : start.Noise.Level;
        double factor =
            Math.Max(Math.Exp((length * _noise) - (freedom > 0 ? moved / freedom : 0)), start.Noise.Least / center);
        next = next with { Noise = next.Noise with { Level = Math.Max(start.Noise.Least, factor * center) } };
        foreach (ref Assignment assignment in assignments.AsSpan())
        {
            double dispersion = double.MaxNative(start.Noise.Least, factor * assignment.Dispersion);
            assignment = assignment.IsOutlier ? assignment : assignment with
            {
                Dispersion = dispersion,
                Scale = next.ScaleAt(dispersion),
            };
        }

        double meanWidening = fitted > 0 ? widened / fitted : 0;
        return (next, Math.Exp(start.Coupling * (Math.Log(center / start.Noise.Level) - meanWidening)));
    }

    private double[] Changes(VarianceTerm term, double[] steps)
    {
        Gain += 0.5 * Vectors.Dot(term.Gradient, steps);
        return term.LogChanges(steps);
    }

    /// <summary>
    /// Noise and variances can stand in for each other, so the noise is stepped with them eliminated, and they then
    /// give way.
    /// </summary>
    private double StepNoise()
    {
        NoisePrior noise = _at.Population.Noise;
        (double gradient, double whole) = _at.Noise.Level + new Derivatives(0, 0.5 * Inertia);
        double score = gradient;
        double information = whole;
        double[][] yields = new double[_covariances.Length][];
        foreach ((int k, CovarianceTerm term) in _at.Covariances.Index())
        {
            double[] shared = term.Correlations is null ? term.NoiseInformation : [];
            yields[k] = term.Correlations is null ? term.Variances.Solve(shared) : [];
            score -= Vectors.Dot(shared, _covariances[k]);
            information -= Vectors.Sum(shared) + Vectors.Dot(shared, yields[k]);
        }

        // Eliminating them may lengthen the step, but not so far that the information's errors would decide it.
        double alone = gradient / whole;
        double step =
            Math.Clamp(score / Math.Max(information, 0.05 * whole), Math.Min(alone, -0.75), Math.Max(alone, 3));
        step = Math.Max(step, (noise.Least / noise.Level) - 1);
        for (int k = 0; k < yields.Length; k++)
        {
            Vectors.Blend(1, _covariances[k], -step, yields[k], _covariances[k]);
        }

        Gain += 0.5 * gradient * step;
        return Math.Log(Math.Max(1 + step, noise.Least / noise.Level));
    }

    // The evidence is nearly quadratic in 1/ν.
    private double StepFreedom(Hyperpriors priors)
    {
        double freedom = _at.Population.Noise.Freedom;
        (double score, double information) = _at.Noise.Freedom;
        double shrink = information > 0 ? 1 - (score / (freedom * information)) : 1;
        shrink = Math.Clamp(shrink, 1 / Tolerances.LongestStep, Tolerances.LongestStep);
        double next = Math.Clamp(freedom / shrink, priors.NoiseFreedom.Least, priors.NoiseFreedom.Most);
        Gain += 0.5 * score * freedom * (1 - (freedom / next));
        return Math.Log(next / freedom);
    }

    private double StepCoupling(Hyperpriors priors)
    {
        double coupling = _at.Population.Coupling;
        (double score, double information) =
            _at.Noise.Coupling + new Derivatives(-priors.CouplingPrecision * coupling, priors.CouplingPrecision);
        double free = coupling + (score / information);
        double held = ((information * free) + (_at.CouplingWall * _at.MostCoupling)) / (information + _at.CouplingWall);
        double change = Math.Clamp(Math.Min(free, held), 0, 1) - coupling;
        Gain += 0.5 * (score - (_at.CouplingWall * Math.Max(0, coupling - _at.MostCoupling))) * change;
        return change;
    }
}
