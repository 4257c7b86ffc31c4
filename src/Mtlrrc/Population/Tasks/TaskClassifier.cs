using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Fits one task to a population, and finds its cluster, its noise and whether it is an outlier. Trained, new and live
/// tasks are all classified here. It holds one thread's scratch, and allocates nothing.
/// </summary>
internal sealed class TaskClassifier
{
    private readonly double[] _center;
    private readonly double[] _expansion;
    private readonly double[] _lastStep;
    private Posterior _spare;
    private double _shift;

    /// <param name="width">The number of coefficients.</param>
    /// <param name="mostRows">The most rows of any summary's root.</param>
    public TaskClassifier(int width, int mostRows)
    {
        Posterior = new(width, mostRows);
        _spare = new(width, mostRows);
        _center = new double[Design.StrideFor(width)];
        _expansion = new double[_center.Length];
        _lastStep = new double[_center.Length];
        InlierMode = new double[_center.Length];
    }

    /// <summary>The task's posterior after the last call, as what the assignment says it is.</summary>
    public Posterior Posterior { get; private set; }

    /// <summary>The coefficients that the last task classified has as an inlier, whatever the assignment.</summary>
    public double[] InlierMode { get; }

    /// <summary>How the task sat after the last call.</summary>
    public TaskFit LastFit =>
        new(
            Posterior.Deviance,
            Posterior.ResidualFreedom,
            Posterior.SquaredDistance,
            Posterior.EffectiveFreedom,
            _shift,
            Posterior.Dispersion);

    /// <summary>Whether Newton's method settled in the last fit.</summary>
    public bool HasSettled => Posterior.HasSettled;

    /// <summary>Classifies a task from its summary alone: nothing that was classified before has any effect.</summary>
    /// <param name="population">The population.</param>
    /// <param name="summary">The task.</param>
    /// <param name="onlyCluster">The one cluster that it may join; −1 for any.</param>
    public Assignment Classify(Population population, TaskSummary summary, int onlyCluster = -1)
    {
        _shift = population.GroupMeans.Shift(summary.GroupMeans);
        double dispersion = population.Noise.OwnDispersion(summary);
        int cluster = Math.Max(0, onlyCluster);
        bool chooses = onlyCluster < 0 && population.Clusters.Length > 1;
        bool isFactored = false;
        if (chooses && summary.IsQuadratic)
        {
            Posterior.Factor(
                summary, population.Clusters[0].Covariance, population.ScaleAt(dispersion), dispersion, mayDefer: true);
            cluster = BestRanked(population, []).Cluster;
            isFactored = population.Clusters[cluster].Covariance == Posterior.Covariance;
        }
        else if (chooses && summary is RowSummary rows)
        {
            cluster = LeastDeviant(population, rows);
        }

        Assignment inlier = Fit(
            population,
            summary,
            new(cluster, IsOutlier: false, population.ScaleAt(dispersion), dispersion),
            default,
            isFactored);
        inlier = chooses ? BestOfRivals(population, summary, inlier) : inlier;
        return Conclude(population, summary, inlier, chooses);
    }

    /// <summary>
    /// Classifies a task again, from its last assignment and coefficients. One that is plainly an inlier keeps its old
    /// score.
    /// </summary>
    public Assignment Review(Population population, TaskSummary summary, Assignment last, ReadOnlySpan<double> lastMode)
    {
        _shift = population.GroupMeans.Shift(summary.GroupMeans);
        Assignment start = last with
        {
            IsOutlier = false,
            Scale = last.IsOutlier ? population.ScaleAt(last.Dispersion) : last.Scale,
        };
        Assignment inlier = Fit(population, summary, start, last.IsOutlier ? default : lastMode);
        inlier = population.Clusters.Length > 1 ? BestOfRivals(population, summary, inlier) : inlier;

        // An outlier's prior is wider everywhere, so it can only win back what is unlikely in the rows or in their
        // noise.
        int count = Posterior.RootRows;
        double noiseCost = -population.NoiseOf(summary.Rows).LogPrior(inlier.Dispersion);
        bool isPlain = (0.5 * (Posterior.Mahalanobis - count)) + noiseCost < 0.5 * Policy.OutlierThreshold;
        return isPlain && !last.IsOutlier
            ? inlier
            : Conclude(population, summary, inlier, population.Clusters.Length > 1);
    }

    /// <summary>
    /// One Newton step of a task whose assignment stands. It moves <paramref name="mode"/> and returns how far a row's
    /// predictor moved.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Step(Population population, TaskSummary summary, Assignment assignment, Span<double> mode)
    {
        _shift = population.GroupMeans.Shift(summary.GroupMeans);
        population.WriteCenter(assignment.Cluster, _shift, _center);
        summary.ExpandAt(mode);
        Posterior.Factor(summary, CovarianceOf(population, assignment), assignment.Scale, assignment.Dispersion);
        Posterior.CenterAt(_center);
        double movement = summary.Movement(Posterior.Mode);
        double share = Math.Min(1, TaskSummary.LongestMove / movement);
        Vectors.Blend(1 - share, mode, share, Posterior.Mode, mode);
        return movement;
    }

    /// <summary>
    /// Stands in for <see cref="Step"/> for a quadratic task whose W was kept, when only its centroid has moved.
    /// </summary>
    public void Recenter(
        Population population, TaskSummary summary, Assignment assignment, Matrix whitened, Span<double> mode)
    {
        _shift = population.GroupMeans.Shift(summary.GroupMeans);
        population.WriteCenter(assignment.Cluster, _shift, _center);
        Posterior.Resume(
            summary, CovarianceOf(population, assignment), assignment.Scale, assignment.Dispersion, whitened);
        Posterior.CenterAt(_center);
        Posterior.Mode.CopyTo(mode);
    }

    /// <summary>
    /// About what is left to gain after a <see cref="Step"/> of this movement, since Newton's error is half the
    /// step's square.
    /// </summary>
    public static double Unsettled(double movement)
    {
        double square = Math.Min(movement * movement, 100);
        return square * square / 24;
    }

    /// <summary>
    /// Fits a task whose cluster, φ and t stand, from <paramref name="start"/> or else from its centre.
    /// </summary>
    public void Refit(
        Population population, TaskSummary summary, Assignment assignment, ReadOnlySpan<double> start = default)
    {
        _shift = population.GroupMeans.Shift(summary.GroupMeans);
        Fit(population, summary, assignment, start, holdsScales: true);
    }

    /// <summary>The log evidence of the last fit's rows, with φ and an outlier's t integrated out.</summary>
    public double Evidence(Population population, bool isOutlier) =>
        Evidence(population, isOutlier, Posterior.LogLikelihood, LastFit, Posterior.Scale);

    /// <summary>The same for any fit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Evidence(
        Population population, bool isOutlier, double logLikelihood, in TaskFit fit, double scale) => isOutlier
        ? logLikelihood + population.Noise.ForOutliers()
        .LogWeight(fit.Dispersion, fit.Rows) - (0.5 * Policy.OutlierFreedom * Math.Log(scale))
        : logLikelihood + population.NoiseOf(fit.Rows)
        .LogWeight(fit.Dispersion, fit.ForNoise(population.Coupling).Freedom);

    /// <summary>The φ and t that a fit points to. Far from the mode its deviance means little, and they stay.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (double Dispersion, double Scale) NextScales(
        Population population, bool isOutlier, in TaskFit fit, double scale, double movement)
    {
        if (!(movement <= 1))
        {
            return (fit.Dispersion, scale);
        }

        double dispersion = isOutlier
            ? population.Noise.ForOutliers().Dispersion(fit.Deviance, fit.Freedom)
            : population.NextDispersion(fit);
        return (dispersion, isOutlier ? Math.Max(
            1,
            scale * fit.SquaredDistance
                / (fit.EffectiveFreedom + Policy.OutlierFreedom)) : population.ScaleAt(dispersion));
    }

    /// <summary>Whether a fit is done, given its last move and the factors by which its φ and t would change.</summary>
    public static bool IsSettled(double movement, double dispersionFactor, double scaleFactor) =>
        movement <= Tolerances.SettledMove && Math.Abs(dispersionFactor - 1) <= Tolerances.SettledDispersion
            && Math.Abs(scaleFactor - 1) <= Tolerances.SettledScale;

    /// <summary>
    /// How far a rival may trail in rank and still be fitted. Quadratic tasks under one Σ are ranked exactly.
    /// </summary>
    public static double RivalMargin(Population population, bool isQuadratic, double fittedCount) =>
        isQuadratic && population.Form != CovarianceForm.Own
            ? 0
            : SearchSettings.LeastRivalMargin + (SearchSettings.RivalMarginPerCoefficient * fittedCount);

    /// <summary>
    /// Moves an expansion towards the mode by at most the reach, which halves whenever a cut step turns back.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Advance(
        double[] mode, double movement, bool isFirst, double[] expansion, double[] lastStep, ref double reach)
    {
        bool turnsBack = !isFirst && movement > reach && Vectors.Dot(mode, lastStep) < Vectors.Dot(expansion, lastStep);
        reach *= turnsBack ? 0.5 : 1;
        Vectors.Blend(1, mode, -1, expansion, lastStep);
        Vectors.Blend(Math.Min(1, reach / movement), lastStep, 1, expansion, expansion);
    }

    public static Covariance CovarianceOf(Population population, Assignment assignment) =>
        assignment.IsOutlier
            ? population.OutlierCovariance(assignment.Cluster)
            : population.Clusters[assignment.Cluster].Covariance;

    private Assignment Conclude(Population population, TaskSummary summary, Assignment inlier, bool chooses)
    {
        Assignment assignment = AgainstOutlier(population, summary, inlier);
        if (!assignment.IsOutlier || !chooses || summary.IsQuadratic)
        {
            return assignment;
        }

        // Rivals were ranked at the leader's fit, which misleads if that is the wrong cluster. The outlier's fit is
        // near the task's own.
        summary.ExpandAt(Posterior.Mode);
        SwapPosteriors();
        Posterior.Factor(summary, population.Clusters[inlier.Cluster].Covariance, inlier.Scale, population.Noise.Level);
        int nearest = BestRanked(population, []).Cluster;
        Assignment start = inlier with { Cluster = nearest, Dispersion = population.Noise.Level };
        if (nearest != inlier.Cluster && Fit(population, summary, start, default) is var rival
            && rival.Evidence > inlier.Evidence)
        {
            return AgainstOutlier(population, summary, rival);
        }

        SwapPosteriors();
        return assignment;
    }

    private Assignment AgainstOutlier(Population population, TaskSummary summary, Assignment inlier)
    {
        Posterior.Mode.CopyTo(InlierMode, 0);
        if (!population.HasOutliers)
        {
            return inlier with { Score = Math.Sqrt(Math.Max(0, Posterior.SquaredDistance)) };
        }

        SwapPosteriors();
        population.WriteCenter(inlier.Cluster, _shift, _center);
        double dispersion = population.Noise.ForOutliers().OwnDispersion(summary);
        double scale = summary.IsQuadratic
            ? Posterior.MatchingScale(summary, population.OutlierCovariance(inlier.Cluster), _center, dispersion)
            : 1;
        Assignment outlier = Fit(
            population,
            summary,
            inlier with { IsOutlier = true, Scale = Math.Max(1, scale), Dispersion = dispersion },
            InlierMode);
        double score = outlier.Evidence - inlier.Evidence;
        if (score <= Policy.OutlierThreshold)
        {
            SwapPosteriors();
            return inlier with { Score = score };
        }

        if (population.AllowedCovariance() is { } allowed)
        {
            SwapPosteriors();
            score = Math.Min(
                score, outlier.Evidence - Fit(population, summary, inlier, InlierMode, covariance: allowed).Evidence);
            if (score <= Policy.OutlierThreshold)
            {
                Fit(population, summary, inlier, InlierMode, holdsScales: true);
                return inlier with { Score = score };
            }

            SwapPosteriors();
        }

        return outlier with { Score = score, Evidence = outlier.Evidence - Policy.OutlierThreshold };
    }

    private Assignment BestOfRivals(Population population, TaskSummary summary, Assignment leader)
    {
        Span<int> fitted = stackalloc int[SearchSettings.MostClustersFitted];
        fitted[0] = leader.Cluster;
        for (int count = 1; count < Math.Min(SearchSettings.MostClustersFitted, population.Clusters.Length); count++)
        {
            double leaderShare = Math.Log(population.Clusters[leader.Cluster].Share);
            (int rival, double rank) = BestRanked(population, fitted[..count]);
            double margin = RivalMargin(population, summary.IsQuadratic, Posterior.EffectiveFreedom);
            if (!(rank + margin > leaderShare - (0.5 * Posterior.Mahalanobis)))
            {
                break;
            }

            fitted[count] = rival;
            SwapPosteriors();
            double dispersion = population.Noise.OwnDispersion(summary);
            Assignment start = leader with
            {
                Cluster = rival,
                Scale = population.ScaleAt(dispersion),
                Dispersion = dispersion,
            };
            double toBeat = leader.Evidence + leaderShare - Math.Log(population.Clusters[rival].Share);
            Assignment challenger = Fit(
                population,
                summary,
                start,
                default,
                hopelessBelow: population.Noise.IsFixed ? toBeat - (0.5 * margin) : double.NegativeInfinity);
            if (challenger.Evidence > toBeat)
            {
                leader = challenger;
            }
            else
            {
                SwapPosteriors();
            }
        }

        return leader;
    }

    /// <summary>The cluster whose centre fits the rows best, from which Newton's method has least far to go.</summary>
    private int LeastDeviant(Population population, RowSummary rows)
    {
        (int best, double least) = (0, double.PositiveInfinity);
        for (int cluster = 0; cluster < population.Clusters.Length; cluster++)
        {
            population.WriteCenter(cluster, _shift, _center);
            double deviance = rows.Evaluate(_center);
            (best, least) = deviance < least ? (cluster, deviance) : (best, least);
        }

        return best;
    }

    /// <summary>The cluster with the highest log π − half the distance under the last factor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int Cluster, double Rank) BestRanked(Population population, ReadOnlySpan<int> excluded)
    {
        int best = 0;
        double highest = double.NegativeInfinity;
        for (int cluster = 0; cluster < population.Clusters.Length; cluster++)
        {
            population.WriteCenter(cluster, _shift, _center);
            double fit = -0.5 * Posterior.MahalanobisAt(_center);
            if (fit > highest && !excluded.Contains(cluster)
                && fit + Math.Log(population.Clusters[cluster].Share) is var rank && rank > highest)
            {
                best = cluster;
                highest = rank;
            }
        }

        return (best, highest);
    }

    /// <summary>Alternates Newton's steps in w with the updates of φ and t, until all three settle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Assignment Fit(
        Population population,
        TaskSummary summary,
        Assignment assignment,
        ReadOnlySpan<double> start,
        bool isFactored = false,
        bool holdsScales = false,
        double hopelessBelow = double.NegativeInfinity,
        Covariance? covariance = null)
    {
        covariance ??= CovarianceOf(population, assignment);
        double dispersion = assignment.Dispersion;
        double scale = assignment.Scale;
        double reach = TaskSummary.LongestMove;
        population.WriteCenter(assignment.Cluster, _shift, _center);
        (start.IsEmpty ? _center : start).CopyTo(_expansion);
        for (int step = 0; step < Tolerances.MostSteps; step++)
        {
            if (step > 0 && summary.IsQuadratic)
            {
                Posterior.Rescale(summary, scale, dispersion);
            }
            else if (step > 0 || !isFactored)
            {
                summary.ExpandAt(_expansion);

                // A row's predictor moves only a unit or two a step, so the pooled fit is nearer than a start that is
                // wildly off.
                if (step == 0 && !summary.IsQuadratic
                    && !(Math.Abs(summary.Leftover) < Tolerances.WildDeviance * dispersion * (1 + summary.Rows)))
                {
                    Array.Clear(_expansion);
                    summary.ExpandAt(_expansion);
                }

                Posterior.Factor(summary, covariance, scale, dispersion, mayDefer: true);
            }

            Posterior.CenterAt(_center);
            double movement = summary.Movement(Posterior.Mode);
            if (!summary.IsQuadratic)
            {
                Advance(Posterior.Mode, movement, step == 0, _expansion, _lastStep, ref reach);
            }

            Posterior.HasSettled = movement <= Tolerances.SettledMove;
            (dispersion, scale) = holdsScales
                ? (dispersion, scale)
                : NextScales(population, assignment.IsOutlier, LastFit, scale, movement);
            bool isSettled = IsSettled(movement, dispersion / Posterior.Dispersion, scale / Posterior.Scale);
            if (isSettled || (double.IsFinite(hopelessBelow) && Posterior.LogLikelihood < hopelessBelow))
            {
                break;
            }
        }

        // A fit that has not settled is not credited with what its parabola promises.
        double evidence = Evidence(population, assignment.IsOutlier) - (HasSettled ? 0 : Promised(summary));
        return new(
            assignment.Cluster,
            assignment.IsOutlier,
            Posterior.Scale,
            Posterior.Dispersion,
            assignment.Score,
            evidence);
    }

    private double Promised(TaskSummary summary) =>
        0.5 * Math.Max(0, Posterior.MisfitAt(summary, _expansion) - Posterior.MisfitAt(summary, Posterior.Mode))
            / Posterior.Dispersion;

    private void SwapPosteriors() => (Posterior, _spare) = (_spare, Posterior);
}
