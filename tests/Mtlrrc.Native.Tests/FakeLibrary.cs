using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Mtlrrc.Native.Tests;

/// <summary>Managed exports that pose as any vendor's library and record how they are called. The newest instance takes the calls.</summary>
internal sealed unsafe class FakeLibrary
{
    private static FakeLibrary current = null!;
    private int callsInside;

    public FakeLibrary() => current = this;

    public Dictionary<string, nint> Exports { get; } = new()
    {
        ["dpotrf_"] = (nint)(delegate* unmanaged[Cdecl]<byte*, int*, double*, int*, int*, nuint, void>)&Factor,
        ["dpotrs_"] = (nint)(delegate* unmanaged[Cdecl]<byte*, int*, int*, double*, int*, double*, int*, int*, nuint, void>)&Solve,
    };

    public ConcurrentQueue<(char Triangle, nuint TriangleLength, long Order, long Stride, int Threads, bool Alone)> Calls { get; } = new();

    public int Threads { get; set; } = 1;

    public bool ThreadedBuild { get; init; }

    public bool WideIntegers { get; init; }

    public double SolutionError { get; init; }

    public FakeLibrary AsMkl()
    {
        Exports["MKL_Get_Version_String"] = (nint)(delegate* unmanaged[Cdecl]<byte*, int, void>)&MklVersion;
        Exports["MKL_Set_Num_Threads_Local"] = (nint)(delegate* unmanaged[Cdecl]<int, int>)&SwapThreads;
        return this;
    }

    public FakeLibrary AsOpenBlas()
    {
        Exports["openblas_get_config"] = (nint)(delegate* unmanaged[Cdecl]<byte*>)&OpenBlasConfig;
        Exports["openblas_get_parallel"] = (nint)(delegate* unmanaged[Cdecl]<int>)&GetParallel;
        Exports["openblas_get_num_threads"] = (nint)(delegate* unmanaged[Cdecl]<int>)&GetThreads;
        return this;
    }

    /// <summary>Binds the exports and forgets the calls of the self-test.</summary>
    public Lapack Bind()
    {
        Assert.True(LapackBinder.TryBind(Exports.GetValueOrDefault, out Lapack? library, out string? problem), problem);
        Calls.Clear();
        return library;
    }

    [UnmanagedCallersOnly(CallConvs = [typeof(CallConvCdecl)])]
    private static void Factor(byte* triangle, int* n, double* a, int* stride, int* info, nuint triangleLength)
    {
        current.Record(triangle, triangleLength, n, stride);
        var matrix = new Span<double>(a, ((*n - 1) * *stride) + *n);
        Textbook.Factor(matrix.ToArray(), *n, *stride).CopyTo(matrix);
        current.Write(info, matrix[^1] > 0 ? 0 : *n);
    }

    [UnmanagedCallersOnly(CallConvs = [typeof(CallConvCdecl)])]
    private static void Solve(byte* triangle, int* n, int* columns, double* a, int* stride, double* b, int* rightStride, int* info, nuint triangleLength)
    {
        current.Record(triangle, triangleLength, n, stride);
        for (int i = 0; i < *n; i++)
        {
            b[i] /= a[(i * *stride) + i];
            for (int j = i + 1; j < *n; j++)
            {
                b[j] -= a[(j * *stride) + i] * b[i];
            }
        }

        for (int i = *n - 1; i >= 0; i--)
        {
            b[i] /= a[(i * *stride) + i];
            for (int j = 0; j < i; j++)
            {
                b[j] -= a[(i * *stride) + j] * b[i];
            }
        }

        b[0] += current.SolutionError;
        current.Write(info, 0);
    }

    [UnmanagedCallersOnly(CallConvs = [typeof(CallConvCdecl)])]
    private static void MklVersion(byte* text, int capacity) => "MKL 1.2   "u8.CopyTo(new Span<byte>(text, capacity));

    [UnmanagedCallersOnly(CallConvs = [typeof(CallConvCdecl)])]
    private static int SwapThreads(int threads)
    {
        int previous = current.Threads;
        current.Threads = threads;
        return previous;
    }

    // A UTF-8 literal is null-terminated and never moves.
    [UnmanagedCallersOnly(CallConvs = [typeof(CallConvCdecl)])]
    private static byte* OpenBlasConfig() => (byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference("OpenBLAS 3.4"u8));

    [UnmanagedCallersOnly(CallConvs = [typeof(CallConvCdecl)])]
    private static int GetParallel() => current.ThreadedBuild ? 1 : 0;

    [UnmanagedCallersOnly(CallConvs = [typeof(CallConvCdecl)])]
    private static int GetThreads() => current.Threads;

    private void Record(byte* triangle, nuint triangleLength, int* n, int* stride)
    {
        bool alone = Interlocked.Increment(ref callsInside) == 1;

        // Gives a call that is not locked out the chance to overlap.
        Thread.Sleep(1);
        Calls.Enqueue(((char)*triangle, triangleLength, Read(n), Read(stride), Threads, alone));
        Interlocked.Decrement(ref callsInside);
    }

    private long Read(int* slot) => WideIntegers ? *(long*)slot : *slot;

    private void Write(int* slot, int value)
    {
        *slot = value;
        if (WideIntegers)
        {
            *(long*)slot = value;
        }
    }
}
