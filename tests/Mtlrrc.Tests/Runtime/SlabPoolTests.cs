using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

[Collection(nameof(WholeProcess))]
public sealed class SlabPoolTests
{
    private const int Length = 1 << 14;

    [Fact]
    public void AnArrayIsLentAgainToOneBorrowerOfNearItsSize()
    {
        var pool = new SlabPool(1 << 20);
        double[] slab = pool.Take(Length);
        pool.Give([slab]);

        Assert.NotSame(slab, pool.Take(Length + 1));
        Assert.NotSame(slab, pool.Take(Length / 3));
        Assert.Same(slab, pool.Take(Length - 100));
        Assert.NotSame(slab, pool.Take(Length));
    }

    [Fact]
    public void OnlyTheLatestArraysWithinTheLimitSurviveACollection()
    {
        var pool = new SlabPool(2 * Length * sizeof(double));
        WeakReference[] given = Cycle(pool, 5);
        GC.Collect();
        Assert.Equal([false, false, false, true, true], given.Select(slab => slab.IsAlive));

        pool.Release();
        GC.Collect();
        Assert.DoesNotContain(given, slab => slab.IsAlive);
    }

    [Fact]
    public void AnArrayPastTheLimitIsLentAgainUntilItIsCollected()
    {
        var pool = new SlabPool(0);
        double[] slab = pool.Take(Length);
        pool.Give([slab]);

        Assert.Same(slab, pool.Take(Length));
        Assert.NotSame(slab, pool.Take(Length));
    }

    [Fact]
    public void BorrowedMatricesStayWhereTheyAreWhenTheHeapIsCompacted()
    {
        SlabPool.Shared.Release();
        GC.Collect();
        var rentals = new Rentals();
        var matrices = new Matrix[20];
        for (int i = 0; i < matrices.Length; i++)
        {
            // Garbage of an odd size between them, for the collector to close up.
            GC.KeepAlive(new double[Length + (2 * i) + 1]);
            matrices[i] = new Arena(0, rentals).Zeros(Length / 8, 8);
        }

        nint[] before = [.. matrices.Select(AddressOf)];
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);

        Assert.Equal(before, matrices.Select(AddressOf));
        Assert.All(before, address => Assert.Equal(0, address % 64));
    }

    private static nint AddressOf(Matrix matrix) =>
        Unsafe.ByteOffset(ref Unsafe.NullRef<double>(), ref MemoryMarshal.GetReference(matrix.Span));

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference[] Cycle(SlabPool pool, int count)
    {
        double[][] slabs = [.. Enumerable.Range(0, count).Select(_ => pool.Take(Length))];
        pool.Give(slabs);
        return [.. slabs.Select(slab => new WeakReference(slab))];
    }
}
