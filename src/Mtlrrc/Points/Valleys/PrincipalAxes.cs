using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Projects points on the few directions in which they spread most, found by subspace iteration.</summary>
internal static class PrincipalAxes
{
    // Only the span of the axes matters, and only roughly.
    private const int Rounds = 4;

    public static Matrix Project(Matrix points, int axisCount)
    {
        double[] mean = RowMeans.Of(points, [.. Enumerable.Range(0, points.Rows)]);
        var arena = new Arena();
        Matrix axes = arena.Uninitialized(axisCount, points.Stride);
        Matrix scores = arena.Zeros(points.Rows, Simd.Pad(axisCount));
        new SeededRandom(0).FillNormal(axes.Span);
        Score(points, mean, axes, scores);
        double[] offset = new double[points.Stride];
        for (int round = 0; round < Rounds; round++)
        {
            axes.Span.Clear();
            for (int point = 0; point < points.Rows; point++)
            {
                Vectors.Blend(1, points[point], -1, mean, offset);
                for (int axis = 0; axis < axisCount; axis++)
                {
                    Vectors.Blend(1, axes[axis], scores[point][axis], offset, axes[axis]);
                }
            }

            Orthonormalize(axes);
            Score(points, mean, axes, scores);
        }

        return scores;
    }

    private static void Score(Matrix points, double[] mean, Matrix axes, Matrix scores)
    {
        double[] offset = new double[points.Stride];
        for (int point = 0; point < points.Rows; point++)
        {
            Vectors.Blend(1, points[point], -1, mean, offset);
            MatrixVector.DotRows(axes, offset, scores[point]);
        }
    }

    // An axis that the earlier ones all but span is dropped, since what is left of it is rounding error.
    private static void Orthonormalize(Matrix axes)
    {
        const double Negligible = 1e-10;
        for (int axis = 0; axis < axes.Rows; axis++)
        {
            Span<double> row = axes[axis];
            double before = Vectors.Norm(row);
            for (int earlier = 0; earlier < axis; earlier++)
            {
                Vectors.Blend(1, row, -Vectors.Dot(row, axes[earlier]), axes[earlier], row);
            }

            double after = Vectors.Norm(row);
            Vectors.Scale(after > Negligible * before ? 1 / after : 0, row, row);
        }
    }
}
