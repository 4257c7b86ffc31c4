using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The points of a neighbour search, without the padding or any other column that is the same in all of them.</summary>
internal sealed class PointCloud
{
    private readonly Matrix _points;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public PointCloud(Matrix points, ReadOnlySpan<bool> eligible)
    {
        List<int> varying = [], candidates = [], others = [];
        for (int column = 0; column < points.Stride; column++)
        {
            for (int row = 1; row < points.Rows; row++)
            {
                if (points[row][column] != points[0][column])
                {
                    varying.Add(column);
                    break;
                }
            }
        }

        _points = new(new double[points.Rows * varying.Count], 0, points.Rows, varying.Count);
        for (int row = 0; row < points.Rows; row++)
        {
            Span<double> source = points[row], kept = _points[row];
            for (int j = 0; j < kept.Length; j++)
            {
                kept[j] = source[varying[j]];
            }

            (eligible.IsEmpty || eligible[row] ? candidates : others).Add(row);
        }

        (Candidates, Others) = ([.. candidates], [.. others]);
    }

    public int Count => _points.Rows;

    public int Dimensions => _points.Stride;

    /// <summary>The points that may be neighbours.</summary>
    public int[] Candidates { get; }

    /// <summary>The points that only look for neighbours.</summary>
    public int[] Others { get; }

    public ReadOnlySpan<double> this[int point]
    {
        [MethodImpl(Simd.Inline)]
        get => _points[point];
    }
}
