using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>HMTLK's first step: flags the tasks whose single-task coefficients lie outside the 95% ellipsoid of them all.</summary>
internal static class HotellingScreen
{
    private const double NormalQuantile = 1.6448536269514722;

    public static bool[] Flag(Matrix coefficients)
    {
        double cutoff = ChiSquaredQuantile(coefficients.Stride);
        return [.. SquaredDistances(coefficients).Select(distance => distance >= cutoff)];
    }

    /// <summary>The 95% point of χ², by Wilson and Hilferty's cube-root approximation: within 0.1% from 10 degrees of freedom.</summary>
    public static double ChiSquaredQuantile(int degrees)
    {
        double variance = 2.0 / (9 * degrees);
        return degrees * Math.Pow(1 - variance + (NormalQuantile * Math.Sqrt(variance)), 3);
    }

    /// <summary>h, each row's squared Mahalanobis distance from the mean. Directions in which no row varies count for nothing.</summary>
    public static double[] SquaredDistances(Matrix points)
    {
        (int count, int p) = (points.Rows, points.Stride);
        var arena = new Arena();
        Matrix centered = arena.Zeros(count, Simd.Pad(p)), scatter = arena.Zeros(p, Simd.Pad(p));
        double[] mean = new double[p], whitened = new double[scatter.Stride], distances = new double[count];
        MatrixVector.CombineRows(points, [.. Enumerable.Repeat(1.0 / count, count)], default, mean);
        for (int row = 0; row < count; row++)
        {
            Vectors.Blend(1, points[row], -1, mean, centered[row][..p]);
        }

        MatrixProduct.AddGram(centered, scatter);
        for (int j = 0; j < p; j++)
        {
            scatter[j][j] += scatter[j][j] > 0 ? 1e-10 * scatter[j][j] : 1;
        }

        if (!default(Factorizer).TryInvertFactor(scatter))
        {
            throw new ArgumentException("The coefficients are not finite.", nameof(points));
        }

        for (int row = 0; row < count; row++)
        {
            MatrixVector.DotRows(scatter, centered[row], whitened);
            distances[row] = (count - 1) * Vectors.Dot(whitened.AsSpan(0, p), whitened.AsSpan(0, p));
        }

        return distances;
    }
}
