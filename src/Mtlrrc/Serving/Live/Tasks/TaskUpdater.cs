using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Makes a task's next page. It holds one thread's scratch and allocates nothing. Callers hold the task's monitor.
/// </summary>
internal sealed class TaskUpdater(LivePopulation first, double decay)
{
    // A row is fitted under its task's last assignment until the task's news reaches this, or this share of its rows.
    // A few ordinary rows cannot move an assignment far, and judging costs five fits of its summary.
    private const double MostNews = 16, MostNewsPerRow = 0.25;

    // After this many gross rows, more than the ordinary ones between them, it is the task that has changed.
    private const int MostSetAside = 2;

    private readonly TaskClassifier _judge = new(first.Design.Width, TaskPage.MostRows(first.Design));
    private readonly LiveSummary _lighter = new(first.Design);
    private readonly double[] _columns = new double[first.Design.Stride];
    private readonly double[] _scratch = new double[3 * first.Design.Stride];
    private readonly double[] _added = new double[first.Design.Stride];
    private TaskPage _spare = new(first);

    private Span<double> Scratch => _scratch.AsSpan(0, _columns.Length);

    public static double Footprint(Design design) => 5 * TaskPage.Footprint(design);

    /// <summary>Learns from a checked row of positive weight, unless it is set aside as a gross error.</summary>
    /// <exception cref="ArgumentException">The row is too large to compute with. The task is as it was.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Observe(
        LiveTask task, LivePopulation shared, ReadOnlySpan<double> features, double response, double weight, double offset)
    {
        Rejudge(task, shared);
        TaskPage page = task.Page!;
        Design design = shared.Design;
        Assignment assignment = page.Standing.Assignment;
        design.Map.Apply(features, 1, _columns);
        var row = new StandardRow(
            _columns, response / design.ResponseScale, weight * design.WeightScale, design.Offset(features, offset));
        double eta = row.Offset + Vectors.Dot(_columns, page.Mode);
        double variance = page.Uncertainty.Variance(_columns, _scratch);
        double noise = RowScreen.Noise(design, weight, assignment.Dispersion);
        double strain = RowScreen.Strain(design, eta, variance, response, noise);

        int extreme = design.ExtremeFeature(features);
        bool isSuspect = extreme >= 0 || IsGross(page, strain, design.IsExtremeResponse(response, offset));
        bool isSetAside = isSuspect && task.Strikes < MostSetAside
            && (extreme < 0 || RowScreen.IsCode(design, extreme, _columns, page.Mode, eta, response, noise));
        if (!isSetAside)
        {
            double news = task.News + (strain > 1 ? strain : 1);
            bool judges = page.IsUnknown || news >= Math.Min(MostNews, MostNewsPerRow * page.Summary.Count);
            if (!TryAdd(page, row, eta, variance, judges))
            {
                throw Errors.Argument(
                    $"Task '{task.Id}': the row is too far outside the training data to compute with.", nameof(features));
            }

            task.News = judges ? 0 : news;
            Publish(task);
        }

        task.Strikes = Math.Clamp(task.Strikes + (isSuspect ? 1 : -1), 0, MostSetAside + 1);
        task.RowCount++;
        return !isSetAside;
    }

    /// <summary>Judges a task against a population, unless it has been already.</summary>
    public void Rejudge(LiveTask task, LivePopulation shared)
    {
        if (task.Page is { } page && page.Shared != shared)
        {
            _spare.BeginWriting();
            _spare.Summary.Become(page.Summary, 1);
            Judge(_spare, shared);
            task.News = 0;
            Publish(task);
        }
    }

    /// <summary>Fills in a page that no task shows yet, from its summary.</summary>
    public void Judge(TaskPage page, LivePopulation shared)
    {
        if (page.Summary.Root.Rows == 0 || !TryShow(page, shared, _judge.Judge(shared.Population, page.Summary)))
        {
            page.ShowUnknown(shared, Scratch);
        }
    }

    // As in training, a row is only tested if it is past the fence or would dominate its task's misfit.
    private static bool IsGross(TaskPage page, double strain, bool isExtreme)
    {
        Population population = page.Shared.Population;
        bool dominates = !population.Noise.IsFixed && strain > RowScreen.DominantShare * (strain + page.ResidualFreedom);
        return (isExtreme || dominates)
            && RowScreen.IsGross(population, page.Standing.Assignment, page.ResidualFreedom, strain);
    }

    /// <summary>
    /// Makes the spare page this page with one more row, given the mean and variance of its linear predictor.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryAdd(TaskPage page, StandardRow row, double eta, double variance, bool judges)
    {
        LivePopulation shared = page.Shared;
        Assignment before = page.Standing.Assignment;
        _spare.BeginWriting();
        if (!TrySummarize(page, row, eta, variance / before.Dispersion))
        {
            return false;
        }

        if (!judges)
        {
            return page.HasRoom ? TryExtend(page) : TryRefit(page);
        }

        Assignment after = _judge.Judge(shared.Population, _spare.Summary);
        bool hasMoved = page.IsUnknown || after.Cluster != before.Cluster || after.IsOutlier != before.IsOutlier;
        if (hasMoved && !shared.Design.Likelihood.IsQuadratic)
        {
            // The row's parabola was drawn under a prior that the row itself overturned.
            _judge.Refit(shared.Population, page.Summary, after);
            Posterior earlier = _judge.Posterior;
            variance = new TaskUncertainty(shared.Population, after, 0, earlier.Whitened).Variance(row.Columns, _scratch);
            if (!TrySummarize(page, row, row.Offset + Vectors.Dot(row.Columns, earlier.Mode), variance / after.Dispersion))
            {
                return false;
            }

            after = _judge.Judge(shared.Population, _spare.Summary);
        }

        return TryShow(_spare, shared, after);
    }

    private bool TrySummarize(TaskPage page, StandardRow row, double eta, double varianceOverNoise)
    {
        Design design = page.Shared.Design;
        double mode = design.Likelihood.IsQuadratic
            ? eta
            : RowMode.Find(design.Likelihood, eta, row.Weight * varianceOverNoise, row.Response);
        _spare.Summary.Become(page.Summary, decay);
        _spare.Summary.Add(design, row, mode, _added);
        return _spare.Summary.Energy <= Limits.LargestValue;
    }

    /// <summary>
    /// The exact step under an unchanged prior, without a fit: what the earlier rows do not predict of the new one, over
    /// its deviation, is the next row of W. Only their fading waits for the next fit.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryExtend(TaskPage page)
    {
        Assignment assignment = page.Standing.Assignment;
        Matrix whitened = _spare.Resize(page.Whitened.Rows + 1);
        Span<double> next = whitened[whitened.Rows - 1];
        page.Whitened.Span.CopyTo(whitened.Span);
        double variance = Posterior.Variance(page.Whitened, page.Uncertainty.Spread, assignment.Scale, _added, next, _scratch);
        Vectors.Scale(1 / Math.Sqrt(assignment.Dispersion + variance), next, next);
        _judge.Recenter(page.Shared.Population, _spare.Summary, assignment, whitened, _added);
        return _spare.TryShow(page.Shared, page.Standing, page.ResidualFreedom, _added, Scratch);
    }

    private bool TryRefit(TaskPage page)
    {
        _judge.Refit(page.Shared.Population, _spare.Summary, page.Standing.Assignment);
        return TryShowFit(_spare, page.Shared, page.Standing);
    }

    private bool TryShowFit(TaskPage page, LivePopulation shared, Standing standing)
    {
        Posterior fit = _judge.Posterior;
        fit.Whitened.Span.CopyTo(page.Resize(fit.Whitened.Rows).Span);
        return page.TryShow(shared, standing, fit.ResidualFreedom, fit.Mode, Scratch);
    }

    private bool TryShow(TaskPage page, LivePopulation shared, Assignment assignment)
    {
        if (!TryShowFit(page, shared, new(assignment, assignment.IsOutlier)))
        {
            return false;
        }

        if (assignment.IsOutlier && page.Summary.Weight > shared.ResolvedWeight)
        {
            // It keeps the wider prior, which predicts it better, whether or not it is flagged.
            _lighter.Become(page.Summary, shared.ResolvedWeight / page.Summary.Weight);
            Assignment lighter = _judge.Judge(shared.Population, _lighter);
            page.Standing = new(assignment with { Score = lighter.Score }, lighter.IsOutlier);
        }

        return true;
    }

    private void Publish(LiveTask task)
    {
        TaskPage retired = task.Page!;
        task.Page = _spare;
        _spare = retired;
    }
}
