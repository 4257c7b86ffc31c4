using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class RidgeSweepTests
{
    [Fact]
    public void OneReadingEqualsTheTwoProductsAndTheSolveAtEveryLength()
    {
        foreach (int length in Plain.Lengths.Skip(1))
        {
            using var memory = new FencedMemory(length);
            int rows = 1 + (length * 7 % 13), padded = (rows + 3) & ~3;
            var matrix = new Tridiagonal(memory.Zeros(Tridiagonal.StorageRows, padded), rows);
            memory.Values(rows, 2, 3).CopyTo(matrix.Diagonal);
            memory.Values(rows - 1).CopyTo(matrix.OffDiagonal);
            Matrix basis = memory.Matrix(rows, length, length);
            double[] right = [.. memory.Values(rows), .. new double[padded - rows]], vector = memory.Values(length), alpha = new double[rows];
            matrix.Factor(0.3);
            matrix.Solve([.. Enumerable.Range(0, rows).Select(i => right[i] - Plain.Dot(vector, [.. basis[i]]))], alpha);

            var sweep = new RidgeSweep(memory.Zeros(RidgeSweep.StorageRows, padded));
            Span<double> result = memory.Vector(length);
            sweep.Factor(matrix, 0.3);
            sweep.Run(basis, memory.Copy(right), memory.Copy(vector), result);
            Plain.Close(j => Plain.Sum(rows, i => alpha[i] * basis[i][j]), result, 1e-12);
        }
    }
}
