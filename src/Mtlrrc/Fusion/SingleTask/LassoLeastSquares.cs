using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The lasso by coordinate descent on the columns of AᵀA that it needs. Descent finds which coefficients are nonzero, but crawls
/// when they are nearly collinear, so it alternates with exact steps on those coefficients.
/// </summary>
internal sealed class LassoLeastSquares(int featureCount, int rowStride) : PenalizedLeastSquares(featureCount, rowStride)
{
    private const int MaxRounds = 1000;

    private readonly double[]?[] _gramColumns = new double[featureCount][];
    private readonly bool[] _isCurrent = new bool[featureCount];
    private readonly double[] _curvatures = new double[featureCount], _step = new double[featureCount];
    private readonly int[] _support = new int[featureCount];

    // Aᵀ(target − Aw).
    private readonly double[] _correlations = new double[featureCount];
    private double[] _system = [];
    private double _tolerance;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Load(ReadOnlySpan<double> coefficients)
    {
        Array.Clear(_isCurrent);
        MatrixVector.DotRows(Features, Target, _correlations);
        _tolerance = 1e-18 * Vectors.Dot(Target, Target);
        for (int j = 0; j < coefficients.Length; j++)
        {
            _curvatures[j] = Vectors.Dot(Features[j], Features[j]);
            Track(j, coefficients[j]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Solve(double lambda, Span<double> coefficients)
    {
        for (int round = 0, size = 0; round < MaxRounds; round++)
        {
            // As many sweeps as cost about one factorisation.
            for (long sweeps = 1 + ((long)size * size / (12 * coefficients.Length)); sweeps > 0; sweeps--)
            {
                if (Sweep(lambda, coefficients) <= _tolerance)
                {
                    return true;
                }
            }

            do
            {
                size = FindSupport(coefficients);
            }
            while (size > 0 && StepDropsFeature(lambda, coefficients, _support.AsSpan(0, size)));
        }

        return false;
    }

    public override double Penalty(ReadOnlySpan<double> coefficients)
    {
        double sum = 0;
        foreach (double coefficient in coefficients)
        {
            sum += Math.Abs(coefficient);
        }

        return sum;
    }

    // From the least λ that keeps every coefficient at zero; the far end is glmnet's.
    public override (double Largest, double Smallest) Range(int rowCount)
    {
        double largest = _correlations.Max(Math.Abs);
        return (largest, largest * (rowCount < Features.Rows ? 1e-2 : 1e-4));
    }

    /// <summary>Minimises over each coefficient in turn, and returns the largest squared change to the fitted values.</summary>
    [MethodImpl(Simd.Hot)]
    private double Sweep(double lambda, Span<double> coefficients)
    {
        double largest = 0;
        for (int j = 0; j < coefficients.Length; j++)
        {
            double pull = _correlations[j] + (_curvatures[j] * coefficients[j]), excess = Math.Abs(pull) - lambda;
            double updated = excess > 0 && _curvatures[j] > 0 ? Math.CopySign(excess, pull) / _curvatures[j] : 0, change = updated - coefficients[j];
            double effect = _curvatures[j] * change * change;
            if (effect > _tolerance || (updated == 0 && change != 0))
            {
                coefficients[j] = updated;
                Track(j, change);
                largest = Math.Max(largest, effect);
            }
        }

        return largest;
    }

    [MethodImpl(Simd.Hot)]
    private int FindSupport(ReadOnlySpan<double> coefficients)
    {
        int size = 0;
        for (int j = 0; j < coefficients.Length; j++)
        {
            _support[size] = j;
            size += coefficients[j] != 0 ? 1 : 0;
        }

        return size;
    }

    /// <summary>Heads for the minimum with the present signs, and returns true if a coefficient reached zero on the way.</summary>
    [MethodImpl(Simd.Hot)]
    private bool StepDropsFeature(double lambda, Span<double> coefficients, ReadOnlySpan<int> support)
    {
        int stride = Simd.Pad(support.Length);
        Limits.CheckArray(2L * stride * stride, "The lasso's system");
        _system = _system.Length < stride * stride ? new double[2 * stride * stride] : _system;
        var system = new Matrix(_system, 0, support.Length, stride);
        system.Span.Clear();
        for (int a = 0; a < support.Length; a++)
        {
            double[] column = GramColumn(support[a]);
            Span<double> row = system[a];
            for (int b = a; b < support.Length; b++)
            {
                row[b] = column[support[b]];
            }

            // With this damping a singular system gives a long step along its null space, which drops a redundant feature.
            row[a] *= 1 + 1e-11;
            _step[a] = _correlations[support[a]] - Math.CopySign(lambda, coefficients[support[a]]);
        }

        if (!TrySolve(system, _step))
        {
            return false;
        }

        (double length, int dropped) = (1, -1);
        for (int a = 0; a < support.Length; a++)
        {
            double toZero = -coefficients[support[a]] / _step[a];
            (length, dropped) = toZero > 0 && toZero < length ? (toZero, a) : (length, dropped);
        }

        for (int a = 0; a < support.Length; a++)
        {
            double change = a == dropped ? -coefficients[support[a]] : length * _step[a];
            coefficients[support[a]] += change;
            Track(support[a], change);
        }

        return dropped >= 0;
    }

    [MethodImpl(Simd.Inline)]
    private void Track(int feature, double change)
    {
        if (change != 0)
        {
            Vectors.Blend(-change, GramColumn(feature), 1, _correlations, _correlations);
        }
    }

    [MethodImpl(Simd.Inline)]
    private double[] GramColumn(int feature)
    {
        double[] column = _gramColumns[feature] ??= new double[_curvatures.Length];
        if (!_isCurrent[feature])
        {
            MatrixVector.DotRows(Features, Features[feature], column);
            _isCurrent[feature] = true;
        }

        return column;
    }
}
