using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

/// <summary>
/// Seeded random buffers between fences of signalling NaNs. A stray read poisons the answer, and disposing fails the test
/// on a stray write, even one that only puts back a sum with what was there.
/// </summary>
internal sealed class FencedMemory(int seed) : IDisposable
{
    private const int Fence = 40;
    private const long FenceBits = 0x7FF0_0000_0000_BEEF;

    private readonly List<(double[] Array, int Start, int End)> _buffers = [];

    public Random Random { get; } = new(seed);

    public double Next(double low = -1, double high = 1) => low + ((high - low) * Random.NextDouble());

    public double[] Values(int length, double low = -1, double high = 1) => [.. Enumerable.Range(0, length).Select(_ => Next(low, high))];

    public Span<double> Vector(int length, double low = -1, double high = 1) => Copy(Values(length, low, high));

    public Span<double> Copy(ReadOnlySpan<double> values)
    {
        Span<double> copy = Zeros(1, values.Length).Span;
        values.CopyTo(copy);
        return copy;
    }

    public Matrix Zeros(int rows, int stride)
    {
        int start = Fence + Random.Next(8), end = start + (rows * stride);
        double[] array = new double[end + Fence];
        Array.Fill(array, BitConverter.Int64BitsToDouble(FenceBits));
        Array.Clear(array, start, end - start);
        _buffers.Add((array, start, end));
        return new(array, start, rows, stride);
    }

    /// <summary>Random rows, padded with zeros as the solver pads them unless a stride is given.</summary>
    public Matrix Matrix(int rows, int columns, int? stride = null) => Matrix(rows, columns, (_, _) => Next(), stride);

    public Matrix Matrix(int rows, int columns, Func<int, int, double> entry, int? stride = null)
    {
        Matrix matrix = Zeros(rows, stride ?? Simd.Pad(columns));
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                matrix[i][j] = entry(i, j);
            }
        }

        return matrix;
    }

    public Matrix Copy(Matrix source) => Matrix(source.Rows, source.Stride, (i, j) => source[i][j], source.Stride);

    /// <summary>XᵀX + shift × I for a random X of the given rank.</summary>
    public Matrix Gram(int order, int rank, double shift)
    {
        Matrix x = Matrix(rank, order);
        return Matrix(order, order, (i, j) => Plain.Sum(rank, k => x[k][i] * x[k][j]) + (i == j ? shift : 0));
    }

    public void Dispose()
    {
        foreach ((double[] array, int start, int end) in _buffers)
        {
            bool intact = array[..start].Concat(array[end..]).All(value => BitConverter.DoubleToInt64Bits(value) == FenceBits);
            Assert.True(intact, $"A kernel wrote outside a buffer of {end - start} numbers.");
        }
    }
}
