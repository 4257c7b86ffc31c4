using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Makes a task's first state from all of its rows, which are screened and fitted as in training.</summary>
internal sealed class TaskSeeder(LiveEpoch epoch)
{
    private readonly RowScreen _screen = new(epoch.Population.Design, epoch.Population.Design.Width);
    private readonly RowSummary _summary = new(epoch.Population.Design);
    private readonly double[] _raw = new double[epoch.Population.Columns.Length];

    public void Seed(TaskRows rows, TaskState state, StatePosteriors posteriors)
    {
        Design design = epoch.Population.Design;
        Assignment assignment = _screen.Screen(epoch.Population.Population, rows, _summary);
        Posterior fit = _screen.Classifier.Posterior;
        TaskMoments moments = state.Moments;
        state.Numbers.Clear();
        moments.Reset(_summary.GroupMeans[design.Width]);
        for (int index = 0; index < _summary.Count; index++)
        {
            Add(moments, rows, _summary.SourceRows[index], Vectors.Dot(_summary.Columns[index], fit.Mode));
        }

        moments.Totals.Count *= design.FreedomKept;
        moments.Totals.Interior *= design.FreedomKept;

        // The rows' own posterior is kept, so that it predicts as the fit does.
        if (!moments.IsEmpty && posteriors.TryTake(state, assignment, fit.ResidualFreedom, fit.Mode, fit.Whitened))
        {
            posteriors.Flag(state);
        }
        else
        {
            posteriors.Classify(state);
        }
    }

    private void Add(TaskMoments moments, TaskRows rows, int row, double fitted)
    {
        Design design = epoch.Population.Design;
        double weight = rows.Weight(row) * design.WeightScale;
        double offset = rows.Offset(row) + (design.ResponseScale * design.Offset(rows.Features(row)));
        var parabola = Parabola.Of(design.Likelihood, offset + design.Map.Baseline + fitted, rows.Y[row], weight);
        epoch.Population.Columns.Read(rows.Features(row), _raw);
        epoch.Population.NoteNewValues(_raw);
        moments.Tally(design, _raw, weight, !design.Likelihood.IsAtEndOfRange(rows.Y[row]));
        _raw[^2] = parabola.Target - offset;
        moments.Add(_raw, parabola.Precision);
        if (!design.Likelihood.IsQuadratic)
        {
            moments.Anchor(parabola, offset, parabola.Precision);
        }
    }
}
