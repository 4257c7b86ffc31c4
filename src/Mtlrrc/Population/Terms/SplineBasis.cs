using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The natural cubic splines on some knots, less the straight lines, which are the tasks' own. Each function bends
/// about one inner knot, and the squared length of the coefficients is the trapezoid rule's ∫f″². Past the outer knots
/// every function is straight.
/// </summary>
internal sealed record SplineBasis : CurveBasis
{
    // An arc turns once and an S twice. A turn counts if the curve comes back by this share of its height.
    private const int RippleTurns = 3;
    private const double LeastSwing = 0.25;

    private readonly double _size;

    // A row for each knot: every function's value there, and its second derivative.
    private readonly Matrix _values;
    private readonly Matrix _bends;

    /// <param name="feature">The feature.</param>
    /// <param name="scale">Its scale.</param>
    /// <param name="knots">At least three, rising, on that scale.</param>
    public SplineBasis(int feature, FeatureScale scale, double[] knots)
        : base(feature)
    {
        Scale = scale;
        Knots = knots;
        _values = Dense.Zeros(knots.Length, Dense.StrideFor(Count));
        _bends = Dense.Zeros(knots.Length, _values.Stride);
        for (int function = 0; function < Count; function++)
        {
            _bends[function + 1][function] = Math.Sqrt(2 / (Gap(function) + Gap(function + 1)));
            Integrate(function);
            RemoveLine(function);
        }

        // A variance of one then gives a curve whose mean square is one.
        _size = Math.Sqrt(Vectors.Dot(_values.Span, _values.Span) / knots.Length);
        Vectors.Scale(1 / _size, _values.Span, _values.Span);
        Vectors.Scale(1 / _size, _bends.Span, _bends.Span);
    }

    public FeatureScale Scale { get; }

    public double[] Knots { get; }

    /// <summary>Whether each function stays level past an outer knot, in place of following its tangent.</summary>
    public bool Ripples { get; init; }

    public override int Count => Knots.Length - 2;

    /// <summary>
    /// The same basis, told whether this curve ripples. The tangent at the end of a ripple says nothing of what
    /// follows.
    /// </summary>
    public SplineBasis For(double[] effects)
    {
        double[] curve = AtKnots(effects);
        double swing = LeastSwing * (curve.Max() - curve.Min());
        double lowest = curve[0];
        double highest = curve[0];
        int direction = 0;
        int turns = 0;
        foreach (double value in curve)
        {
            lowest = Math.Min(lowest, value);
            highest = Math.Max(highest, value);
            int moved = direction <= 0 && value > lowest + swing ? 1
                : direction >= 0 && value < highest - swing ? -1
                : 0;
            if (moved != 0)
            {
                turns += Math.Abs(direction);
                direction = moved;
                lowest = highest = value;
            }
        }

        return this with { Ripples = turns >= RippleTurns };
    }

    /// <summary>The values at the knots of the curve that has these coefficients.</summary>
    public double[] AtKnots(double[] effects) =>
        [.. Knots.Select((_, knot) => Vectors.Dot(_values[knot][..Count], effects))];

    /// <summary>
    /// Past an outer knot the true curve may take new bends, and may keep one of the usual size. Ripples stay within
    /// twice their mean square.
    /// </summary>
    public override double Remainder(double cell)
    {
        double x = Scale.Apply(cell);
        double distance = Math.Abs(x - Math.Clamp(x, Knots[0], Knots[^1])) / (Knots[^1] - Knots[0]);
        double growth = Cube(distance) * ((1.0 / 3) + ((Knots.Length - 1) * distance / 4));
        return Math.Min(growth / (_size * _size), Ripples ? 2 : Limits.LargestValue);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Write(double cell, Span<double> values)
    {
        double x = Ripples ? Math.Clamp(Scale.Apply(cell), Knots[0], Knots[^1]) : Scale.Apply(cell);
        ReadOnlySpan<double> knots = Knots;
        int left = 0;
        for (int knot = 1; knot < knots.Length - 1; knot++)
        {
            left += knots[knot] <= x ? 1 : 0;
        }

        // An outer knot has no bend, so leaving out the cubes past it continues the tangent.
        double after = (x - knots[left]) / (knots[left + 1] - knots[left]);
        double before = 1 - after;
        double sixth = Gap(left) * Gap(left) / 6;
        double bendBefore = sixth * (Cube(Math.Clamp(before, 0, 1)) - before);
        double bendAfter = sixth * (Cube(Math.Clamp(after, 0, 1)) - after);
        Span<double> first = _values[left];
        Span<double> second = _values[left + 1];
        values = values[..Count];
        for (int function = 0; function < values.Length; function++)
        {
            values[function] = (before * first[function]) + (after * second[function]);
        }

        if (left > 0)
        {
            values[left - 1] += bendBefore * _bends[left][left - 1];
        }

        if (left < values.Length)
        {
            values[left] += bendAfter * _bends[left + 1][left];
        }
    }

    private static double Cube(double value) => value * value * value;

    // Lengths are shares of the whole range, so that no unit can overflow them.
    private double Gap(int knot) => (Knots[knot + 1] - Knots[knot]) / (Knots[^1] - Knots[0]);

    private void Integrate(int function)
    {
        double slope = 0;
        for (int knot = 0; knot < Knots.Length - 1; knot++)
        {
            double gap = Gap(knot);
            double bend = _bends[knot][function];
            double next = _bends[knot + 1][function];
            _values[knot + 1][function] =
                _values[knot][function] + (gap * slope) + (gap * gap * ((2 * bend) + next) / 6);
            slope += gap * (bend + next) / 2;
        }
    }

    // Knots lie at quantiles, so the line through them is close to the line through the rows.
    private void RemoveLine(int function)
    {
        double middle = Knots.Average();
        double[] places = Array.ConvertAll(Knots, knot => (knot - middle) / (Knots[^1] - Knots[0]));
        double[] values = [.. Enumerable.Range(0, Knots.Length).Select(knot => _values[knot][function])];
        double level = values.Average();
        double slope = Vectors.Dot(places, values) / Vectors.Dot(places, places);
        for (int knot = 0; knot < Knots.Length; knot++)
        {
            _values[knot][function] -= level + (slope * places[knot]);
        }
    }
}
