using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Works out a state's assignment and posterior from its moments. It holds one thread's scratch.</summary>
internal sealed class StatePosteriors(LiveEpoch epoch)
{
    private readonly LivePopulation _shared = epoch.Population;
    private readonly Design _design = epoch.Population.Design;
    private readonly TaskClassifier _classifier = new(epoch.Population.Design.Width, epoch.Population.Design.Width);
    private readonly MomentSummary _summary = new(epoch.Population.Columns);
    private readonly double[] _lighter = new double[TaskMoments.Length(epoch.Tasks.Layout.Values)];
    private readonly double[] _scratch = new double[TaskUncertainty.ScratchVectors * epoch.Population.Design.Stride];

    /// <summary>
    /// Makes the state of a task with no rows. How large it will be is not known, so it has the usual size.
    /// </summary>
    public void MakeNewTask(TaskState state)
    {
        Population population = _shared.Population;
        var uncertainty = TaskUncertainty.Of(_shared.Unknown);
        state.Moments.Reset(population.GroupMeans.Mean[_design.Width]);
        state.Header.Epoch = _shared.Epoch;
        int largestCluster = population.Clusters.Index().MaxBy(one => one.Item.Share).Index;
        state.Header.Assignment = uncertainty.Assignment with { Cluster = largestCluster };
        _shared.Unknown.Mean.AsSpan(0, _design.Width).CopyTo(state.Mode);
        state.Mode[_design.Width - 1] += _shared.Unknown.MeanShift;
        uncertainty.WriteCovariance(state.Covariance, _scratch);
        Show(state);
    }

    /// <summary>Classifies a state afresh. One that overflows is predicted as a task with no rows.</summary>
    public void Classify(TaskState state)
    {
        if (!state.Moments.IsEmpty)
        {
            _summary.Load(state.Moments, epoch.Drifts);
            Assignment assignment = _classifier.Classify(_shared.Population, _summary);
            Posterior fit = _classifier.Posterior;
            if (TryTake(state, assignment, fit.ResidualFreedom, fit.Mode, fit.Whitened))
            {
                RedrawLevel(state, fit.Mode);
                Flag(state);
                return;
            }
        }

        TaskState unknown = epoch.NewTask;
        unknown.Mode.CopyTo(state.Mode);
        unknown.Covariance.CopyTo(state.Covariance);
        state.Header = unknown.Header with { Repeats = state.Header.Repeats, LastResponse = state.Header.LastResponse };
        Show(state);
    }

    /// <summary>Gives a state a posterior that was found elsewhere, unless it is not finite.</summary>
    public bool TryTake(
        TaskState state, Assignment assignment, double freedom, ReadOnlySpan<double> mode, Matrix whitened)
    {
        double sum = freedom + assignment.Score + assignment.Scale + assignment.Dispersion;
        if (!double.IsFinite(sum) || TaskRows.FindUnusable(mode) >= 0)
        {
            return false;
        }

        ref TaskHeader header = ref state.Header;
        header.Assignment = assignment;
        (header.Epoch, header.Freedom) = (_shared.Epoch, freedom);
        (header.Pending, header.IsFlagged) = (0, assignment.IsOutlier);
        state.Mode.Clear();
        state.Covariance.Clear();
        mode[.._design.Width].CopyTo(state.Mode);
        new TaskUncertainty(_shared.Population, assignment, freedom, whitened)
            .WriteCovariance(state.Covariance, _scratch);
        Show(state);
        return double.IsFinite(Vectors.Sum(state.Numbers[TaskHeader.Length..]));
    }

    /// <summary>An outlier keeps the wider prior, which predicts it better, whether or not it is flagged.</summary>
    public void Flag(TaskState state)
    {
        double share = _shared.ResolvedWeight / state.Moments.Totals.Weight;
        if (state.Header.IsOutlier && share < 1)
        {
            state.Moments.Numbers.CopyTo(_lighter);
            var lighter = new TaskMoments(_lighter, epoch.Tasks.Layout.Values);
            lighter.Fade(share);
            _summary.Load(lighter, epoch.Drifts);
            Assignment assignment = _classifier.Classify(_shared.Population, _summary);
            state.Header.Score = double.IsFinite(assignment.Score) ? assignment.Score : state.Header.Score;
            state.Header.IsFlagged = assignment.IsOutlier;
        }
    }

    /// <summary>Writes what predictions read, after the mode or the filter has changed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Show(TaskState state)
    {
        // In the order that a model takes, so that a frozen copy predicts the same bits.
        Span<double> mode = state.Mode[.._design.Width];
        Span<double> scaled = _scratch.AsSpan(0, mode.Length);
        for (int column = 0; column < mode.Length; column++)
        {
            scaled[column] = _design.ResponseScale * mode[column];
        }

        Span<double> coefficients = state.Coefficients;
        state.Intercept = _shared.State.ToOriginal(scaled, 0, coefficients);
        if (!epoch.Drifts)
        {
            return;
        }

        // The level is what the coefficients leave of the filtered target.
        int[] features = _shared.Columns.Features;
        DriftFilter filter = state.Filter;
        Span<double> walks = filter.Walks;
        Span<double> spells = filter.Spells;
        double intercept = state.Intercept - _shared.SharedIntercept;
        double walk = walks[^2] - (intercept * walks[^1]);
        double spell = spells[^2] - (intercept * spells[^1]);
        for (int place = 0; place < features.Length; place++)
        {
            walk -= coefficients[features[place]] * walks[place];
            spell -= coefficients[features[place]] * spells[place];
        }

        (filter.State.Walk, filter.State.Spell) = (walk, spell);
    }

    private void RedrawLevel(TaskState state, ReadOnlySpan<double> mode)
    {
        _summary.ExpandAt(mode);
        if (!_summary.IsQuadratic
            && double.IsFinite(_summary.Level.Target + _summary.Level.Precision + _summary.Level.Excess))
        {
            LevelRow.Redraw(state.Moments, _summary.Level);
        }
    }
}
