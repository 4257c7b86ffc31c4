using System.Numerics.Tensors;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A fitted mixture of normals.</summary>
/// <param name="Components">Its components.</param>
/// <param name="SharesShape">Whether their covariances are multiples of one matrix.</param>
/// <param name="Evidence">Its log-likelihood, less half the log of the number of points for each parameter.</param>
internal sealed record Mixture(NormalComponent[] Components, bool SharesShape, double Evidence)
{
    public int Count => Components.Length;

    /// <summary>The <see cref="NormalComponent.Contrast"/> of the two least distinct components.</summary>
    public (double[] Direction, double Separation) NearestPair => Components
        .SelectMany((second, index) => Components.Take(index).Select(second.Contrast))
        .MinBy(pair => pair.Separation);
}

/// <summary>
/// Fits mixtures of normals by EM, each with one component fewer than the last. An even background over the points'
/// box takes those that fit no component.
/// </summary>
internal sealed class MixtureFitter
{
    // EM stops when a round gains less log-likelihood than this. Mixtures of many components get fewer rounds.
    private const double LeastGain = 0.1;
    private const int MostRounds = 200, LeastRounds = 6;

    // Each variance is raised by shares of the points' mean variance: Floor, and Ridge over the component's size.
    private const double Floor = 0.005, Ridge = 0.3;

    private const double FirstBackground = 0.05, LeastBackground = 1e-6, MostBackground = 0.5;

    private readonly Matrix _columns, _scratch;
    private readonly int _count, _leastSize;
    private readonly double _logVolume, _meanVariance;
    private readonly double[] _totals, _peaks;

    /// <param name="columns">Centred points, one row for each coordinate.</param>
    /// <param name="count">The number of points.</param>
    /// <param name="leastSize">A component with fewer points is dropped.</param>
    public MixtureFitter(Matrix columns, int count, int leastSize)
    {
        _columns = columns;
        _count = count;
        _leastSize = leastSize;
        _scratch = Dense.Zeros(columns.Rows, columns.Stride);
        _totals = new double[count];
        _peaks = new double[count];
        _meanVariance = Vectors.Dot(columns.Span, columns.Span) / count / columns.Rows;
        for (int j = 0; j < columns.Rows; j++)
        {
            double range = TensorPrimitives.Max<double>(columns[j]) - TensorPrimitives.Min<double>(columns[j]);
            _logVolume += Math.Log(Math.Max(range, Math.Sqrt(_meanVariance)));
        }
    }

    private int Dimension => _columns.Rows;

    /// <summary>Starts with a component for each piece, and merges the nearest two until one is left.</summary>
    /// <param name="pieces">Each point's piece, or −1.</param>
    /// <param name="sharesShape">Whether the covariances are multiples of one matrix.</param>
    public IEnumerable<Mixture> Descend(int[] pieces, bool sharesShape)
    {
        List<double[]> memberships = [];
        for (int piece = pieces.Max(); piece >= 0; piece--)
        {
            memberships.Add([.. pieces.Select(own => own == piece ? 1.0 : 0), .. new double[_columns.Stride - _count]]);
        }

        bool canFit = _meanVariance > NormalComponent.LeastVariance && memberships.Count > 0;
        while (canFit && Fit(memberships, sharesShape) is { } mixture)
        {
            yield return mixture;
            if (mixture.Count == 1)
            {
                yield break;
            }

            (int kept, int merged) = CheapestMerger(mixture.Components);
            Vectors.Blend(1, memberships[kept], 1, memberships[merged], memberships[kept]);
            memberships.RemoveAt(merged);
        }
    }

    // Ward's rule, in the metric of the two components.
    private static (int First, int Second) CheapestMerger(NormalComponent[] components)
    {
        return Enumerable.Range(0, components.Length)
            .SelectMany(second => Enumerable.Range(0, second).Select(first => (first, second)))
            .MinBy(pair => Cost(components[pair.first], components[pair.second]));

        static double Cost(NormalComponent first, NormalComponent second)
        {
            double weight = first.Weight + second.Weight;
            double between = first.Weight * second.Weight * Math.Pow(first.Contrast(second).Separation / weight, 2);
            return weight * Math.Log(1 + between);
        }
    }

    private Mixture? Fit(List<double[]> memberships, bool sharesShape)
    {
        NormalComponent[] components = [];
        double background = FirstBackground;
        double logLikelihood = double.NegativeInfinity;
        for (int round = 0; round < LeastRounds + (MostRounds / memberships.Count); round++)
        {
            // One at a time, since its points may save the next.
            double[] smallest = memberships.MinBy(membership => Vectors.Sum(membership))!;
            bool drops = memberships.Count > 1 && Vectors.Sum(smallest) < _leastSize && memberships.Remove(smallest);
            components = Maximize(memberships, sharesShape, 1 - background);
            double before = drops ? double.NegativeInfinity : logLikelihood;
            logLikelihood = Expect(components, memberships, ref background);
            if (Math.Abs(logLikelihood - before) < LeastGain)
            {
                break;
            }
        }

        int shape = Dimension * (Dimension + 1) / 2;
        int parameters = sharesShape
            ? (components.Length * (Dimension + 2)) + shape - 1
            : components.Length * (Dimension + 1 + shape);
        double evidence = logLikelihood - (0.5 * parameters * Math.Log(_count));
        return double.IsFinite(evidence) ? new(components, sharesShape, evidence) : null;
    }

    private NormalComponent[] Maximize(List<double[]> memberships, bool sharesShape, double totalWeight)
    {
        double[] sizes = [.. memberships.Select(membership => Vectors.Sum(membership) + 1e-9)];
        double weight = totalWeight / sizes.Sum();
        NormalComponent[] components = [.. memberships.Zip(sizes, (own, size) => Estimate(own, size, weight * size))];
        if (!sharesShape)
        {
            return components;
        }

        // The shape and the components' scales are estimated in turn.
        double[] scales = [.. components.Select(_ => 1.0)];
        Matrix shape = Dense.Square(Dimension);
        for (int turn = 0; turn < 2; turn++)
        {
            shape.Span.Clear();
            foreach ((NormalComponent component, double scale) in components.Zip(scales))
            {
                Vectors.Blend(1, shape.Span, component.Weight / scale, component.Covariance.Span, shape.Span);
            }

            Matrix inverse = Dense.Invert(shape).Inverse;
            scales = [.. components.Select(own => Vectors.Dot(inverse.Span, own.Covariance.Span) / Dimension)];
        }

        for (int k = 0; k < components.Length; k++)
        {
            Vectors.Scale(scales[k], shape.Span, components[k].Covariance.Span);
        }

        return components;
    }

    private NormalComponent Estimate(double[] membership, double size, double weight)
    {
        double[] mean = new double[Dense.StrideFor(Dimension)];
        Matrix covariance = Dense.Square(Dimension);
        for (int j = 0; j < Dimension; j++)
        {
            mean[j] = Vectors.Dot(_columns[j], membership) / size;
            Vectors.Shift(-mean[j], _columns[j], _scratch[j]);
            Vectors.Multiply(_scratch[j], membership, _scratch[j]);
        }

        for (int j = 0; j < Dimension; j++)
        {
            MatrixVector.DotRows(_scratch, _columns[j], covariance[j]);
            covariance[j][j] += _meanVariance * (Ridge + (Floor * size));
        }

        Vectors.Scale(1 / size, covariance.Span, covariance.Span);
        return new(weight, mean, covariance);
    }

    // Updates the memberships and the background's weight, and returns the log-likelihood.
    private double Expect(NormalComponent[] components, List<double[]> memberships, ref double background)
    {
        double logBackground = Math.Log(background) - _logVolume;
        Array.Fill(_peaks, logBackground);
        for (int k = 0; k < components.Length; k++)
        {
            components[k].WriteLogDensities(_columns, _scratch, memberships[k]);
            memberships[k].AsSpan(_count).Clear();
            TensorPrimitives.Max(_peaks, memberships[k].AsSpan(0, _count), _peaks);
        }

        TensorPrimitives.Subtract(logBackground, _peaks, _totals);
        TensorPrimitives.Exp<double>(_totals, _totals);
        foreach (double[] membership in memberships)
        {
            Span<double> values = membership.AsSpan(0, _count);
            TensorPrimitives.Subtract(values, _peaks, values);
            TensorPrimitives.Max(values, -300, values);
            TensorPrimitives.Exp<double>(values, values);
            TensorPrimitives.Add(_totals, values, _totals);
        }

        double explained = 0;
        foreach (double[] membership in memberships)
        {
            TensorPrimitives.Divide(membership.AsSpan(0, _count), _totals, membership);
            explained += Vectors.Sum(membership);
        }

        background = Math.Clamp(1 - (explained / _count), LeastBackground, MostBackground);
        TensorPrimitives.Log<double>(_totals, _totals);
        return Vectors.Sum(_totals) + Vectors.Sum(_peaks);
    }
}
