namespace Mtlrrc;

/// <summary>
/// A term as a weighted sum of a population's coefficients, in the user's units. It lists only the columns that count,
/// so that measuring every term of a wide model costs no more than reading its covariances once.
/// </summary>
internal sealed class Contrast
{
    private readonly List<int> _columns = [];
    private readonly List<double> _weights = [];

    /// <param name="design">The population's design.</param>
    /// <param name="term">The baseline or a coefficient.</param>
    /// <param name="means">The features at which the baseline is taken, already on their scales.</param>
    public Contrast(Design design, EffectTerm term, double[] means)
    {
        if (term.Feature is int feature)
        {
            AddFeature(design, feature, 1);
            if (term.Reference is int reference)
            {
                AddFeature(design, reference, -1);
            }

            SharedVariance = LevelVariance(design, feature, term.Reference);
            return;
        }

        double[] row = new double[design.Stride];
        (design.Map with { Scales = null }).Apply(means, design.ResponseScale, row);
        for (int column = 0; column < design.Width; column++)
        {
            _columns.Add(column);
            _weights.Add(row[column]);
        }
    }

    /// <summary>The posterior variance of a large one-hot category's effect, which belongs to no cluster.</summary>
    public double SharedVariance { get; }

    public double ValueAt(ReadOnlySpan<double> coefficients)
    {
        double sum = 0;
        for (int i = 0; i < _columns.Count; i++)
        {
            sum += _weights[i] * coefficients[_columns[i]];
        }

        return sum;
    }

    /// <summary>The variance between the tasks of a cluster.</summary>
    public double Variance(Covariance spread)
    {
        if (!spread.IsFull)
        {
            return DiagonalVariance(spread.Variances);
        }

        double sum = 0;
        for (int i = 0; i < _columns.Count; i++)
        {
            sum += _weights[i] * ValueAt(spread.Full[_columns[i]]);
        }

        return Math.Max(0, sum);
    }

    /// <summary>The sparse form of <see cref="CentroidUncertainty.Variance"/>.</summary>
    public double Variance(CentroidUncertainty uncertainty)
    {
        double squares = 0;
        for (int row = 0; row < uncertainty.Factor.Rows; row++)
        {
            double product = ValueAt(uncertainty.Factor[row]);
            squares += product * product;
        }

        return uncertainty.Variances is [] ? squares : Math.Max(0, DiagonalVariance(uncertainty.Variances) - squares);
    }

    // Without a reference, a level is measured against the one that has no column.
    private static double LevelVariance(Design design, int feature, int? reference)
    {
        foreach (Category category in design.Categories)
        {
            int level = feature - category.FirstFeature;
            if (level >= 0 && level < category.ColumnCount)
            {
                int? other = reference - category.FirstFeature;
                int usual = other >= 0 && other < category.ColumnCount ? other.Value : category.ColumnCount;
                double variance = category.Uncertainties[level] + category.Uncertainties[usual];
                return design.ResponseScale * design.ResponseScale * variance;
            }
        }

        return 0;
    }

    private void AddFeature(Design design, int feature, double sign)
    {
        if (Array.BinarySearch(design.Map.Kept!, feature) is >= 0 and int column)
        {
            _columns.Add(column);
            _weights.Add(sign * design.ResponseScale * design.Map.InverseScales[column]);
        }
    }

    private double DiagonalVariance(double[] variances)
    {
        double sum = 0;
        for (int i = 0; i < _columns.Count; i++)
        {
            sum += _weights[i] * _weights[i] * variances[_columns[i]];
        }

        return sum;
    }
}
