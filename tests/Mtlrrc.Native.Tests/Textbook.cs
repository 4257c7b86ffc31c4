namespace Mtlrrc.Native.Tests;

/// <summary>Test matrices and a scalar Cholesky factorisation to compare with.</summary>
internal static class Textbook
{
    /// <summary>A positive definite lower triangle, with <paramref name="filler"/> above it and between the rows.</summary>
    public static double[] PositiveDefinite(int n, int stride, int seed, double filler = 0)
    {
        var random = new Random(seed);
        double[] matrix = new double[((n - 1) * stride) + n];
        Array.Fill(matrix, filler);
        for (int row = 0; row < n; row++)
        {
            for (int column = 0; column < row; column++)
            {
                matrix[(row * stride) + column] = (2 * random.NextDouble()) - 1;
            }

            // Diagonal dominance makes it positive definite.
            matrix[(row * stride) + row] = n + random.NextDouble();
        }

        return matrix;
    }

    public static double[] Factor(double[] matrix, int n, int stride)
    {
        double[] factor = [.. matrix];
        for (int row = 0; row < n; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                double rest = matrix[(row * stride) + column];
                for (int k = 0; k < column; k++)
                {
                    rest -= factor[(row * stride) + k] * factor[(column * stride) + k];
                }

                factor[(row * stride) + column] = row == column ? Math.Sqrt(rest) : rest / factor[(column * stride) + column];
            }
        }

        return factor;
    }

    /// <summary>Multiplies by the symmetric matrix whose lower triangle is given.</summary>
    public static double[] Multiply(double[] matrix, int stride, double[] x) =>
        [.. x.Select((_, i) => x.Select((value, j) => matrix[(Math.Max(i, j) * stride) + Math.Min(i, j)] * value).Sum())];

    public static void AssertClose(double[] expected, double[] actual) =>
        Assert.Equal(expected, actual, (left, right) => left.Equals(right) || Math.Abs(left - right) < 1e-11);
}
