using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The few directions in which points spread most, found by orthogonal iteration.</summary>
internal static class PrincipalAxes
{
    // Only the span of the axes matters, and only roughly.
    private const int Rounds = 3;

    /// <summary>Moves the points so that their mean is zero.</summary>
    public static void Center(Matrix points)
    {
        double[] sum = new double[points.Stride];
        for (int point = 0; point < points.Rows; point++)
        {
            Vectors.Blend(1, sum, 1, points[point], sum);
        }

        for (int point = 0; point < points.Rows; point++)
        {
            Vectors.Blend(1, points[point], -1.0 / points.Rows, sum, points[point]);
        }
    }

    /// <summary>The coordinates of centred points on about their leading axes. Nothing is random.</summary>
    public static Matrix Project(Matrix points, int axisCount)
    {
        Matrix axes = Dense.Zeros(axisCount, points.Stride);
        for (int axis = 0; axis < axisCount; axis++)
        {
            points[(int)((long)axis * points.Rows / axisCount)].CopyTo(axes[axis]);
        }

        for (int round = 0; ; round++)
        {
            Orthonormalize(axes);
            Matrix projected = Dense.Product(points, Dense.Transpose(axes, points.Stride));
            if (round == Rounds)
            {
                return projected;
            }

            axes = Dense.Product(Dense.Transpose(projected, axisCount), points);
        }
    }

    // An axis that the earlier ones all but span is dropped, since what is left of it is rounding error.
    private static void Orthonormalize(Matrix axes)
    {
        const double Negligible = 1e-7;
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
