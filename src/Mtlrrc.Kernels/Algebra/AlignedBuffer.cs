using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// An ordinary array that is handed out from its first whole cache line, since a load across two lines costs double.
/// The collector may move it, which only slows the matrix that was last taken. No kernel's bits depend on an address.
/// </summary>
internal readonly unsafe struct AlignedBuffer(int length)
{
    private const int LineDoubles = 8;

    private readonly double[] _array = new double[length + LineDoubles - 1];

    /// <summary>A matrix of leftovers, or of zeros the first time. The one taken before it must be done with.</summary>
    [MethodImpl(Simd.Inline)]
    public Matrix Take(int rows, int stride)
    {
        nint address = (nint)Unsafe.AsPointer(ref _array[0]);
        int offset = (int)(-address / sizeof(double)) & (LineDoubles - 1);
        return new(_array, offset, rows, stride);
    }
}
