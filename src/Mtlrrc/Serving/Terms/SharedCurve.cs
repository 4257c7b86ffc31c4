using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// What one feature adds to the linear predictor of an average task: a curve together with the feature's mean slope, or
/// a season. It is about zero on average over the training rows. Immutable and safe to share between threads.
/// </summary>
public sealed class SharedCurve
{
    private readonly Population _population;
    private readonly BasisTerm _term;
    private readonly CurveBasis _basis;
    private readonly int _column;

    internal SharedCurve(Population population, BasisTerm term, CurveBasis basis)
    {
        _population = population;
        _term = term;
        _basis = basis;
        if (basis is SplineBasis spline)
        {
            _column = Array.BinarySearch(population.Design.Map.Kept!, Feature);
            Least = spline.Scale.Invert(spline.Knots[0]);
            Most = spline.Scale.Invert(spline.Knots[^1]);
        }
        else
        {
            _column = -1;
            Most = Period = ((SeasonBasis)basis).Period;
        }
    }

    /// <summary>The feature's index.</summary>
    public int Feature => _basis.Feature;

    /// <summary>The days after which a season repeats; 0 for a curve that does not.</summary>
    public double Period { get; }

    /// <summary>The lower end of the values that it was learned from. For a season it is 0: 1 January 1970.</summary>
    public double Least { get; }

    /// <summary>The upper end. Beyond the ends a curve is straight, on the feature's scale.</summary>
    public double Most { get; }

    /// <summary>Whether the feature is skewed and was given a logarithmic scale, to which its slopes refer.</summary>
    public bool IsLogarithmic => _basis is SplineBasis { Scale.IsLogarithmic: true };

    /// <summary>The effect at this value of the feature.</summary>
    /// <exception cref="ArgumentException">The value is not finite.</exception>
    public double Effect(double value)
    {
        double sum = Vectors.Dot(ValuesAt(value), _term.Effects);
        foreach (Cluster cluster in _column < 0 ? [] : _population.Clusters)
        {
            sum += cluster.Share * cluster.Centroid[_column] * StandardValue(value);
        }

        return _population.Design.ResponseScale * sum;
    }

    /// <summary>
    /// The standard error of <see cref="Effect"/>. Two of them on each side make a pointwise 95% band.
    /// </summary>
    /// <exception cref="ArgumentException">The value is not finite.</exception>
    public double StandardError(double value)
    {
        double variance = _term.UncertaintyAt(ValuesAt(value)) + (_term.Variance * _basis.Remainder(value));
        double[] row = new double[_population.Design.Stride];
        foreach (Cluster cluster in _column < 0 ? [] : _population.Clusters)
        {
            row[_column] = cluster.Share * StandardValue(value);
            variance += cluster.Uncertainty.Variance(row);
        }

        return _population.Design.ResponseScale * Math.Sqrt(variance);
    }

    private double StandardValue(double value)
    {
        FeatureMap map = _population.Design.Map;
        return (map.Prepare(Feature, value) - map.Centers[_column]) * map.InverseScales[_column];
    }

    private double[] ValuesAt(double value)
    {
        if (!double.IsFinite(value))
        {
            throw Errors.Argument($"value is {value}, but must be finite.", nameof(value));
        }

        double[] values = new double[_basis.Count];
        _basis.Write(value, values);
        return values;
    }
}
