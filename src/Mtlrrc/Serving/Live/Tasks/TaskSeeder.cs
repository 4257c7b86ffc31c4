using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Makes a task's first summary from all of its rows, which are screened and fitted as in training.</summary>
internal sealed class TaskSeeder(LivePopulation shared)
{
    private readonly RowScreen _screen = new(shared.Design, shared.Design.Width);
    private readonly RowSummary _rows = new(shared.Design);
    private readonly double[] _scratch = new double[shared.Design.Stride];

    public void Seed(TaskRows rows, LiveSummary summary)
    {
        Design design = shared.Design;
        _screen.Screen(shared.Population, rows, _rows);
        double[] mode = _screen.Judge.Posterior.Mode;
        summary.Reset(0, _rows.Context[design.Width]);
        for (int index = 0; index < _rows.Count; index++)
        {
            var row = new StandardRow(
                _rows.Columns[index], _rows.Responses[index], _rows.Weights[index], _rows.Offsets[index]);
            summary.Add(design, row, row.Offset + Vectors.Dot(row.Columns, mode), _scratch);
        }

        summary.Count *= design.FreedomKept;
        summary.Interior *= design.FreedomKept;
        summary.Rows = _rows.Rows;
    }
}
