using FsCheck;
using FsCheck.Fluent;

namespace Mtlrrc.Native.Tests;

public class CholeskyTests
{
    private const int Margin = 16;

    // On both sides of the sizes at which libraries start to block and to use threads.
    private static readonly int[] Orders = [1, 2, 3, 7, 16, 33, 63, 64, 65, 129, 260];

    // Properties run inside facts because a skipped [Property] is left out of the test report.
    private static readonly Config Seeded = Config.QuickThrowOnFailure.WithReplay(20240611UL, 7919UL).WithQuietOnSuccess(true);

    [LapackFact]
    public void MatchesTheTextbookOnRandomShapes() =>
        Prop.ForAll<byte, byte, int>((order, padding, seed) => CheckFactorAndSolve(1 + (order % 80), padding % 9, seed, filler: 12345)).Check(Seeded);

    [LapackFact]
    public void ReadsNothingOutsideTheTriangle()
    {
        foreach (int n in Orders)
        {
            CheckFactorAndSolve(n, padding: 3, seed: n, filler: double.NaN);
        }
    }

    [LapackFact]
    public void WritesNothingOutsideTheTriangle()
    {
        foreach (int n in Orders)
        {
            CheckFactorAndSolve(n, padding: 0, seed: n, filler: 12345);
            CheckFactorAndSolve(n, padding: 5, seed: n, filler: 12345);
        }
    }

    [LapackFact]
    public void RejectsANonFiniteEntryAnywhere() => Prop.ForAll<byte, byte, byte>((order, rowPick, columnPick) =>
    {
        int n = 1 + (order % 140), row = rowPick % n, column = columnPick % (row + 1);
        foreach (double value in new[] { double.NaN, double.PositiveInfinity, double.NegativeInfinity })
        {
            // Zeros matter: a BLAS may skip a product with one, and so not spread the NaN.
            double[] identity = [.. Enumerable.Range(0, n * n).Select(i => i % (n + 1) == 0 ? 1.0 : 0.0)];
            double[] dense = Textbook.PositiveDefinite(n, n, seed: n);
            identity[(row * n) + column] = dense[(row * n) + column] = value;
            Assert.False(Backend.Library.TryFactor(identity, n, n));
            Assert.False(Backend.Library.TryFactor(dense, n, n));
        }
    }).Check(Seeded);

    [LapackFact]
    public void RejectsIndefiniteAndSingularMatrices()
    {
        Assert.False(Backend.Library.TryFactor([1, 0, 1, 1], 2, 2));
        foreach (int n in Orders)
        {
            double[] matrix = Textbook.PositiveDefinite(n, n, seed: n);
            matrix[^1] = 0;
            Assert.False(Backend.Library.TryFactor(matrix, n, n));
        }
    }

    [LapackFact]
    public void RejectsASolutionThatIsNotFinite()
    {
        Assert.False(Backend.Library.TrySolve([1, 0, 1, 0], 2, 2, [1, 2]));
        Assert.False(Backend.Library.TrySolve([1, 0, 0, 1], 2, 2, [1, double.NaN]));
        Assert.False(Backend.Library.TrySolve([1e-200], 1, 1, [1e200]));
    }

    [LapackFact]
    public void TheBitsDoNotDependOnWhereTheMatrixLies()
    {
        foreach (int n in Orders)
        {
            int stride = (n + 7) & ~7;

            // No dominant diagonal, which would round the differences away.
            double[] matrix = [.. Enumerable.Range(0, n * stride).Select(at => 3.0 / (3 + Math.Abs((at / stride) - (at % stride))))];
            double[] room = GC.AllocateArray<double>(matrix.Length + 32, pinned: true);
            double[] FactorAt(int offset)
            {
                Span<double> factor = room.AsSpan(offset, matrix.Length);
                matrix.CopyTo(factor);
                Assert.True(Backend.Library.TryFactor(factor, n, stride));
                return [.. factor];
            }

            double[] first = FactorAt(0);
            Assert.All(Enumerable.Range(1, 32), offset => Assert.True(first.SequenceEqual(FactorAt(offset))));
        }
    }

    [LapackFact]
    public void AllocatesNothing()
    {
        const int N = 24;
        Lapack library = Backend.Library;
        double[] matrix = Textbook.PositiveDefinite(N, N, seed: 1), factor = new double[N * N], rightSide = new double[N];
        bool Run()
        {
            matrix.CopyTo(factor, 0);
            rightSide.AsSpan().Fill(1);
            return library.LargestSerialOrder >= N && library.TryFactor(factor, N, N) && library.TrySolve(factor, N, N, rightSide);
        }

        bool succeeded = Run();
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int repeat = 0; repeat < 100; repeat++)
        {
            succeeded &= Run();
        }

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.True(succeeded);
    }

    [LapackFact]
    public Task ConcurrentCallsAreAllCorrect() => Concurrently.Run(threads: 6, thread =>
    {
        for (int repeat = 0; repeat < 30; repeat++)
        {
            CheckFactorAndSolve(10 + (14 * thread), padding: thread, seed: repeat, filler: 12345);
        }
    });

    private static void CheckFactorAndSolve(int n, int padding, int seed, double filler)
    {
        int stride = n + padding;
        double[] margin = [.. Enumerable.Repeat(filler, Margin)];
        double[] matrix = Textbook.PositiveDefinite(n, stride, seed, filler);
        double[] solution = [.. Enumerable.Range(1, n).Select(i => Math.Sin(i))];
        double[] factor = [.. margin, .. matrix, .. margin];
        double[] rightSide = [.. margin, .. Textbook.Multiply(matrix, stride, solution), .. margin];

        Assert.True(Backend.Library.TryFactor(factor.AsSpan(Margin, matrix.Length), n, stride));
        Assert.True(Backend.Library.TrySolve(factor.AsSpan(Margin), n, stride, rightSide.AsSpan(Margin)));

        Textbook.AssertClose([.. margin, .. Textbook.Factor(matrix, n, stride), .. margin], factor);
        Textbook.AssertClose([.. margin, .. solution, .. margin], rightSide);
    }
}
