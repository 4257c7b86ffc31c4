using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

/// <summary>Scalar loops to compare the kernels with.</summary>
internal static class Plain
{
    /// <summary>Every length that takes a different way through the widest kernel, twice over.</summary>
    public static IEnumerable<int> Lengths => Enumerable.Range(0, 71);

    /// <summary>Every remainder of a panel and every strip layout.</summary>
    public static IEnumerable<int> Orders => [.. Enumerable.Range(1, 18), 23, 24, 25, 31, 32, 33, 40, 41, 50, 57, 70];

    public static double Sum(int count, Func<int, double> term)
    {
        double sum = 0;
        for (int i = 0; i < count; i++)
        {
            sum += term(i);
        }

        return sum;
    }

    public static double Dot(double[] left, double[] right) => Sum(left.Length, i => left[i] * right[i]);

    public static double Norm(double[] vector) => Math.Sqrt(Dot(vector, vector));

    public static double Distance(double[] left, double[] right) => Norm([.. left.Zip(right, (a, b) => a - b)]);

    public static void Close(double expected, double actual, double tolerance = 1e-13)
    {
        if (!(Math.Abs(expected - actual) <= tolerance * Math.Max(1, Math.Abs(expected))))
        {
            Assert.Fail($"Expected {expected:R}, but got {actual:R}.");
        }
    }

    public static void Close(Func<int, double> expected, ReadOnlySpan<double> actual, double tolerance = 1e-13)
    {
        for (int i = 0; i < actual.Length; i++)
        {
            Close(expected(i), actual[i], tolerance);
        }
    }

    /// <summary>Compares every entry, the padding included.</summary>
    public static void Close(Func<int, int, double> expected, Matrix actual, double tolerance = 1e-13)
    {
        for (int i = 0; i < actual.Rows; i++)
        {
            Close(j => expected(i, j), actual[i], tolerance);
        }
    }
}
