namespace Mtlrrc;

/// <summary>One candidate's held-out losses so far. They are kept in cells of tasks, so that two candidates can be compared pair by pair.</summary>
internal sealed class Trial(TuningCandidate setting)
{
    /// <summary>The most held-out predictions that are kept of a fold, and that a result has of all folds.</summary>
    public const int MostPredictions = 2000;

    private const int MostCellsPerFold = 128;

    private readonly List<double> _cells = [], _weights = [];
    private readonly List<HeldOutPrediction[]> _predictions = [];
    private double _deviance;
    private bool _isDropped;

    public TuningCandidate Setting { get; } = setting;

    public int Folds => _weights.Count;

    public int Cells => _cells.Count;

    /// <summary>The loss over its folds, by which candidates are compared; infinite once it has failed.</summary>
    public double Total { get; private set; }

    /// <summary>The mean deviance of a row.</summary>
    public double Score => Folds == 0 || HasFailed ? double.PositiveInfinity : _deviance / _weights.Sum();

    public bool HasFailed => double.IsPositiveInfinity(Total);

    /// <summary>Whether it is still scored on each fold.</summary>
    public bool IsAlive => !HasFailed && !_isDropped;

    /// <summary>Adds one fold.</summary>
    /// <param name="deviances">Each task's; any that is not finite fails the candidate.</param>
    /// <param name="weight">The total weight of the fold's rows.</param>
    /// <param name="importances">What each task's deviance is multiplied by in comparisons, so that no noisy task decides them; empty for ones.</param>
    public void Record(ReadOnlySpan<double> deviances, double weight, ReadOnlySpan<double> importances = default)
    {
        double[] cells = new double[Math.Min(deviances.Length, MostCellsPerFold)];
        for (int task = 0; task < deviances.Length; task++)
        {
            cells[task % cells.Length] += deviances[task] * (importances.IsEmpty ? 1 : importances[task]);
            _deviance += deviances[task];
        }

        _cells.AddRange(cells);
        _weights.Add(weight);
        Total = Total + cells.Sum() is double total && double.IsFinite(total) ? total : double.PositiveInfinity;
    }

    /// <summary>Adds a sample of one fold's predictions.</summary>
    public void Keep(HeldOutPrediction[] predictions) => _predictions.Add(predictions);

    /// <summary>A sample of the predictions that were kept, from every fold.</summary>
    public HeldOutPrediction[] SamplePredictions()
    {
        var all = new List<HeldOutPrediction>();
        foreach (HeldOutPrediction[] fold in _predictions)
        {
            all.AddRange(fold.AsSpan());
        }

        return Array.ConvertAll(TaskSample.Spread(all.Count, MostPredictions), index => all[index]);
    }

    public void Drop() => _isDropped = true;

    /// <summary>How much higher its mean loss is than another's on the folds they share, with the standard error.</summary>
    public (double Excess, double Error) Against(Trial other)
    {
        (int count, double weight) = (Math.Min(Cells, other.Cells), _weights.Take(other.Folds).Sum());
        double[] gaps = [.. _cells.Zip(other._cells, (own, theirs) => (own - theirs) / weight)];
        double sum = gaps.Sum(), largest = gaps.Select(Math.Abs).DefaultIfEmpty().Max();
        return (sum, count < 2 || largest == 0 ? 0 : largest * Math.Sqrt(gaps.Sum(gap => Math.Pow((gap - (sum / count)) / largest, 2)) * count / (count - 1)));
    }
}
