using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Two groups of points seen along the direction that tells them apart best (Fisher's discriminant, with a ridge).
/// Each point is left out of the fit that places it, or in many dimensions any split would look like a valley.
/// </summary>
internal sealed class LinearView
{
    // The ridge is this many times the mean variance, times the dimensions for each point.
    private const double RidgeShare = 2, LeastRidgeShare = 1e-3;

    // An even arc, seen along its chord, is up to this many times as thin in the middle as toward its ends.
    private const double ArcThinning = 1.6;

    // Among no more points than this, so shallow a valley would not be clear anyway.
    private const double FewPoints = 200;

    private readonly Matrix _points, _whitener;
    private readonly int[] _first, _second;
    private readonly double[] _offset;

    public LinearView(Terrain terrain, int[] first, int[] second)
    {
        Matrix points = _points = terrain.Points;
        int dimension = terrain.Dimension;
        _first = first;
        _second = second;
        _offset = new double[points.Stride];
        double[] firstMean = RowMeans.Of(points, first);
        double[] secondMean = RowMeans.Of(points, second);
        _whitener = new Matrix(new double[dimension * points.Stride], 0, dimension, points.Stride);
        AddScatter(first, firstMean);
        AddScatter(second, secondMean);
        TurnScatterIntoWhitener(first.Length + second.Length);
        First = Project(first, firstMean, secondMean, side: -1);
        Second = Project(second, secondMean, firstMean, side: 1);
    }

    /// <summary>The coordinates of the first group's points, which lie mostly below 0.</summary>
    public double[] First { get; }

    /// <summary>Those of the second group's, mostly above 0.</summary>
    public double[] Second { get; }

    /// <summary>
    /// The depth of the valley beyond what a bend could explain. That allowance grows with how hollow the groups are,
    /// and with the number of points, since enough of them would make the slightest bend clear.
    /// </summary>
    public double ValleyDepth()
    {
        double doubt = Math.Min(1, Math.Sqrt(FewPoints / (First.Length + Second.Length)));
        double hollowness = Math.Max(CurvedView.Hollowness(_points, _first), CurvedView.Hollowness(_points, _second));
        return Valley.Depth(First, Second, thinning: Math.Max(Math.Pow(ArcThinning, 1 - doubt), hollowness));
    }

    /// <summary>Whether the valley is this deep. Most fall short before any allowance is worked out.</summary>
    public bool HasDepth(double depth) => Valley.Depth(First, Second, thinning: 1) >= depth && ValleyDepth() >= depth;

    /// <summary>The root of the likelihood-ratio statistic for a normal curve on each group against one on both.</summary>
    public double DepartureFromNormal()
    {
        double[] all = [.. First, .. Second];
        Func<double, double> first = LogDensity(First), second = LogDensity(Second), both = LogDensity(all);
        double gain = all.Sum(value => Math.Log(Math.Exp(first(value) - both(value)) + Math.Exp(second(value) - both(value))));

        // A group of equal values has no curve, and is as far from normal as can be.
        return double.IsNaN(gain) ? double.PositiveInfinity : Math.Sqrt(2 * Math.Max(gain, 0));

        static Func<double, double> LogDensity(double[] values)
        {
            double mean = values.Average();
            double variance = values.Average(value => (value - mean) * (value - mean));
            return value => Math.Log(values.Length) - (0.5 * (Math.Log(variance) + ((value - mean) * (value - mean) / variance)));
        }
    }

    /// <summary>The coordinate at which the groups are equally dense, if they are normal with one variance.</summary>
    public double Divide()
    {
        double low = First.Average();
        double high = Second.Average();
        double squares = First.Sum(value => (value - low) * (value - low)) + Second.Sum(value => (value - high) * (value - high));
        double variance = squares / (First.Length + Second.Length);
        double shift = variance * Math.Log((double)First.Length / Second.Length) / (high - low);
        return high > low ? Math.Clamp((0.5 * (low + high)) + shift, low, high) : 0;
    }

    private void AddScatter(int[] group, double[] mean)
    {
        foreach (int point in group)
        {
            Vectors.Blend(1, _points[point], -1, mean, _offset);
            for (int row = 0; row < _whitener.Rows; row++)
            {
                Vectors.Blend(1, _whitener[row], _offset[row], _offset, _whitener[row]);
            }
        }
    }

    private void TurnScatterIntoWhitener(int count)
    {
        int dimension = _whitener.Rows;
        double meanScatter = Enumerable.Range(0, dimension).Average(row => _whitener[row][row]);
        double ridge = meanScatter * (LeastRidgeShare + (RidgeShare * dimension / count));
        for (int row = 0; row < dimension; row++)
        {
            _whitener[row][row] += ridge;
        }

        if (Cholesky.TryFactor(_whitener))
        {
            Cholesky.InvertFactor(_whitener);
            return;
        }

        // Groups without any spread have no shape to allow for.
        _whitener.Span.Clear();
        for (int row = 0; row < dimension; row++)
        {
            _whitener[row][row] = 1;
        }
    }

    // A point's signed distance from the plane midway between the other group's mean and its own group's without it.
    private double[] Project(int[] group, double[] ownMean, double[] otherMean, int side)
    {
        double[] toOther = new double[_points.Stride];
        double[] toPoint = new double[_points.Stride];
        Whiten(otherMean, ownMean, toOther);
        double separation = Vectors.Dot(toOther, toOther);
        double pull = 1.0 / Math.Max(1, group.Length - 1);
        double[] coordinates = new double[group.Length];
        for (int i = 0; i < group.Length; i++)
        {
            Whiten(_points[group[i]], ownMean, toPoint);
            double along = Vectors.Dot(toPoint, toOther);
            double length = Vectors.Dot(toPoint, toPoint);

            // Taking the point out of the scatter stretches the space along its own offset (Sherman and Morrison).
            double stretch = 1 / Math.Max(1 - ((1 + pull) * length), LeastRidgeShare);
            double apart = separation + ((1 + pull) * stretch * along * along);
            along *= stretch;
            length *= stretch;
            double fromOwn = (1 + pull) * (1 + pull) * length;
            double fromOther = length - (2 * along) + apart;
            double between = apart + (2 * pull * along) + (pull * pull * length);
            coordinates[i] = between > 0 ? side * (fromOther - fromOwn) / (2 * Math.Sqrt(between)) : 0;
        }

        return coordinates;
    }

    private void Whiten(ReadOnlySpan<double> point, double[] origin, double[] result)
    {
        Vectors.Blend(1, point, -1, origin, _offset);
        MatrixVector.DotRows(_whitener, _offset, result);
    }
}
