using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>
/// Inputs for the kernel benchmarks, aligned as the solver's are, and the check that rivals compute the same thing.
/// </summary>
internal static class KernelInputs
{
    /// <summary>The paper's number of features.</summary>
    public const int Length = 100;

    public static Matrix Uniform(int rows, int length, double low, double high)
    {
        var random = new Random(1);
        Matrix matrix = new Arena().Zeros(rows, length);
        foreach (ref double value in matrix.Span)
        {
            value = low + ((high - low) * random.NextDouble());
        }

        return matrix;
    }

    public static void RequireAgreement(Matrix output, params Func<double>[] rivals)
    {
        double[] Answer(Func<double> rival)
        {
            output.Span.Clear();
            return [rival(), .. output.Span];
        }

        double[] first = Answer(rivals[0]);
        if (rivals.Any(rival => !(Vectors.SquaredDistance(first, Answer(rival)) <= 1e-24 * Vectors.Dot(first, first))))
        {
            throw new InvalidOperationException("The benchmarked methods give different answers.");
        }
    }
}
