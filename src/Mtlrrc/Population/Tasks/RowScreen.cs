using System.Runtime.InteropServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A cell that is extreme for its column or for its task.</summary>
/// <param name="Row">Its row in the task.</param>
/// <param name="Feature">Its feature; −1 for the response.</param>
/// <param name="IsSetAside">Whether the row was left out of the fit. If not, the task's other rows bore it out.</param>
internal readonly record struct ExtremeCell(int Row, int Feature, bool IsSetAside);

/// <summary>
/// Judges a task from its rows, without any row that is a gross error: a code such as 9999, or one bulk order among small counts.
/// A suspect row is left out, and comes back unless the rest of the task refutes it. It holds one thread's scratch.
/// </summary>
internal sealed class RowScreen(Design design, int mostRootRows)
{
    // At most three rows can each have more than this share of a task's misfit.
    public const double DominantShare = 0.25;

    // A task is searched for such rows when it is an outlier, or its φ is this many times the usual.
    private const double SuspiciousNoise = 3;

    private const int UsualCells = 16;

    private readonly List<ExtremeCell> _cells = new(UsualCells);
    private readonly List<int> _withheld = new(UsualCells);
    private readonly double[] _columns = new double[design.Stride];
    private readonly double[] _carried = new double[design.Stride];
    private double[] _scratch = new double[mostRootRows];

    public TaskClassifier Judge { get; private set; } = new(design.Width, mostRootRows);

    /// <summary>The last task's extreme cells, in order of row.</summary>
    public ReadOnlySpan<ExtremeCell> Cells => CollectionsMarshal.AsSpan(_cells);

    /// <summary>The last task's rows that are set aside, in order.</summary>
    public ReadOnlySpan<int> SetAside => CollectionsMarshal.AsSpan(_withheld);

    /// <summary>
    /// Whether a feature holds a code. A code leaves the response as it would be at an ordinary value, so the response must clearly say
    /// otherwise. A label or a zero cannot: any value far enough out predicts it with certainty.
    /// </summary>
    public static bool IsCode(Design design, int feature, ReadOnlySpan<double> columns, ReadOnlySpan<double> mode, double eta, double response, double noise)
    {
        int column = Array.BinarySearch(design.Map.Kept!, feature);
        double ordinary = design.Deviance(eta - (columns[column] * mode[column]), response);
        double support = 0.5 * (ordinary - design.Deviance(eta, response)) / noise;
        return design.Likelihood.IsAtEndOfRange(response) || !(support > Policy.OutlierThreshold);
    }

    /// <summary>The dispersion of one row of this weight.</summary>
    public static double Noise(Design design, double weight, double dispersion) =>
        design.WeightsRepeatRows ? dispersion : dispersion / (design.WeightScale * weight);

    /// <summary>A row's deviance over what is expected of it, given the mean and variance of its linear predictor.</summary>
    public static double Strain(Design design, double eta, double variance, double response, double noise) =>
        design.Deviance(eta, response) / (noise + (design.Likelihood.Variance(design.Likelihood.Mean(eta)) * variance));

    /// <summary>Student's test of a row's <see cref="Strain"/> against the prediction of its task's other rows.</summary>
    public static bool IsGross(Population population, Assignment assignment, double residualFreedom, double strain)
    {
        double freedom = (assignment.IsOutlier ? population.Noise.ForOutliers() : population.Noise).Freedom + residualFreedom;
        double surprise = population.Noise.IsFixed ? 0.5 * strain : 0.5 * (freedom + 1) * Math.Log(1 + (strain / freedom));
        return surprise > Policy.GrossRow;
    }

    /// <summary>Makes room for a root of this many rows.</summary>
    public void Reserve(int rootRows)
    {
        if (rootRows > _scratch.Length)
        {
            _scratch = new double[Math.Clamp(2 * _scratch.Length, rootRows, design.Width)];
            Judge = new(design.Width, _scratch.Length);
        }
    }

    /// <summary>The rows that have a cell past its column's fence. If most rows have, the task is just on another scale, and none is listed.</summary>
    public ReadOnlySpan<int> Fence(TaskRows rows)
    {
        _cells.Clear();
        int active = 0;
        for (int row = 0; row < rows.Count; row++)
        {
            if (rows.Weight(row) > 0)
            {
                active++;
                int feature = design.ExtremeFeature(rows.Features(row));
                if (feature >= 0 || design.IsExtremeResponse(rows.Y[row], rows.Offset(row)))
                {
                    _cells.Add(new(row, feature, IsSetAside: true));
                }
            }
        }

        if (2 * _cells.Count > active)
        {
            _cells.Clear();
        }

        return ListWithheld();
    }

    /// <summary>Leaves the rows that count in <paramref name="summary"/>, and their posterior in <see cref="Judge"/>.</summary>
    public Assignment Screen(Population population, TaskRows rows, RowSummary summary, int onlyCluster = -1)
    {
        Fence(rows);
        Assignment assignment = JudgeRest(population, rows, summary, onlyCluster);
        bool isSuspicious = assignment.IsOutlier || assignment.Dispersion > SuspiciousNoise * population.Noise.Level;
        if (_cells.Count == 0 && isSuspicious && !population.Noise.IsFixed && FindDominantRows(summary))
        {
            assignment = JudgeRest(population, rows, summary, onlyCluster);
        }

        int suspects = _cells.Count;
        for (int index = suspects - 1; index >= 0; index--)
        {
            ExtremeCell cell = _cells[index];
            _cells[index] = cell with { IsSetAside = IsRefuted(population, rows, cell, assignment) };
            if (!_cells[index].IsSetAside && cell.Feature < 0)
            {
                _cells.RemoveAt(index);
            }
        }

        return ListWithheld().Length < suspects ? JudgeRest(population, rows, summary, onlyCluster) : assignment;
    }

    private Assignment JudgeRest(Population population, TaskRows rows, RowSummary summary, int onlyCluster)
    {
        summary.Load(rows, ListWithheld(), population.Design);
        return Judge.Judge(population, summary, onlyCluster);
    }

    private ReadOnlySpan<int> ListWithheld()
    {
        _withheld.Clear();
        foreach (ExtremeCell cell in Cells)
        {
            if (cell.IsSetAside)
            {
                _withheld.Add(cell.Row);
            }
        }

        return SetAside;
    }

    // Measured from the task's fit as an inlier, since an outlier's fit can bend to pass through one row.
    private bool FindDominantRows(RowSummary summary)
    {
        double total = summary.Evaluate(Judge.InlierMode);
        for (int row = 0; row < summary.Count; row++)
        {
            if (summary.DevianceOf(row) > DominantShare * total)
            {
                _cells.Add(new(summary.SourceRows[row], -1, IsSetAside: true));
            }
        }

        if (2 * _cells.Count >= summary.Count)
        {
            _cells.Clear();
        }

        return _cells.Count > 0;
    }

    private bool IsRefuted(Population population, TaskRows rows, ExtremeCell cell, Assignment assignment)
    {
        Posterior posterior = Judge.Posterior;
        double response = rows.Y[cell.Row];
        design.Map.Apply(rows.Features(cell.Row), 1, _columns);
        double eta = population.Design.Offset(rows.Features(cell.Row), rows.Offset(cell.Row)) + Vectors.Dot(_columns, posterior.Mode);
        double noise = Noise(design, rows.Weight(cell.Row), posterior.Dispersion);
        if (cell.Feature >= 0)
        {
            return IsCode(design, cell.Feature, _columns, posterior.Mode, eta, response, noise);
        }

        double variance = Posterior.Variance(posterior.Whitened, posterior.Covariance, posterior.Scale, _columns, _carried, _scratch);
        double strain = Strain(design, eta, variance, response, noise);
        return IsGross(population, assignment, posterior.ResidualFreedom, strain);
    }
}
