using System.Runtime.InteropServices;

namespace Mtlrrc.Native;

/// <summary>MKL's routines for interleaved small matrices. Only a benchmark calls them.</summary>
internal sealed unsafe class MklCompact(string path)
{
    private const int RowMajor = 101, NoTranspose = 111, Lower = 122, NonUnit = 131, Left = 141, TwoLanes = 181;

    private readonly nint _library = NativeLibrary.Load(path);

    /// <summary>How many matrices MKL interleaves on this processor.</summary>
    public int Lanes => 2 << (Format - TwoLanes);

    private int Format => field != 0 ? field : field = ((delegate* unmanaged<int>)Export("mkl_get_format_compact"))();

    private ThreadPolicy Threads =>
        field ??= new(name => NativeLibrary.TryGetExport(_library, name, out nint at) ? at : 0);

    private nint Factor => field != 0 ? field : field = Export("mkl_dpotrf_compact");

    private nint Solve => field != 0 ? field : field = Export("mkl_dtrsm_compact");

    /// <summary>Replaces each of some square matrices by its factor L, and each right side B by L⁻¹B.</summary>
    public void Whiten(Span<double> squares, Span<double> sides, int order, int columns, int count)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(count % Lanes, 0);
        ArgumentOutOfRangeException.ThrowIfLessThan(squares.Length, order * order * count);
        ArgumentOutOfRangeException.ThrowIfLessThan(sides.Length, order * columns * count);
        var factor = (delegate* unmanaged<int, int, int, double*, int, int*, int, int, void>)Factor;
        var solve =
            (delegate* unmanaged<int, int, int, int, int, int, int, double, double*, int, double*, int, int, int, void>)Solve;
        int status;
        using ThreadPolicy.Scope scope = Threads.Enter();
        fixed (double* a = squares, b = sides)
        {
            factor(RowMajor, Lower, order, a, order, &status, Format, count);
            solve(RowMajor, Left, Lower, NoTranspose, NonUnit, order, columns, 1, a, order, b, columns, Format, count);
        }
    }

    private nint Export(string name) => NativeLibrary.GetExport(_library, name);
}
