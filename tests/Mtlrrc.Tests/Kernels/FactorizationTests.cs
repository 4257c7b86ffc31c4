using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class FactorizationTests
{
    [Fact]
    public void CholeskyReadsTheUpperTriangleAndMultipliesBack()
    {
        using var memory = new FencedMemory(11);
        foreach (int order in Plain.Orders)
        {
            Matrix a = memory.Gram(order, 5, 0.1);
            foreach (int stride in (int[])[order, a.Stride])
            {
                Matrix factor = memory.Matrix(order, order, (i, j) => j >= i ? a[i][j] : double.NaN, stride);
                Assert.True(Cholesky.TryFactor(factor));
                double Product(int i, int j) => j < order ? Plain.Sum(Math.Min(i, j) + 1, k => factor[i][k] * factor[j][k]) : factor[i][j];
                Plain.Close((i, j) => a[i][j], memory.Matrix(order, stride, Product, stride));
            }
        }
    }

    [Theory]
    [InlineData(-1.0, true)]
    [InlineData(double.NaN, true)]
    [InlineData(double.PositiveInfinity, true)]
    [InlineData(1e3, false)]
    [InlineData(double.NaN, false)]
    [InlineData(double.NegativeInfinity, false)]
    public void CholeskyRefusesWhatIsNotPositiveDefiniteOrNotFinite(double value, bool onDiagonal)
    {
        using var memory = new FencedMemory(12);
        for (int order = 1; order <= 13; order++)
        {
            for (int column = onDiagonal ? 0 : 1; column < order; column++)
            {
                Matrix a = memory.Gram(order, 3, 1);
                a[onDiagonal ? column : memory.Random.Next(column)][column] = value;
                Assert.False(Cholesky.TryFactor(a));
            }
        }
    }

    [Fact]
    public void TheInvertedFactorUndoesTheFactor()
    {
        using var memory = new FencedMemory(13);
        foreach (int order in Plain.Orders)
        {
            Matrix factor = memory.Gram(order, order, 1);
            Assert.True(Cholesky.TryFactor(factor));
            Matrix inverse = memory.Copy(factor);
            Cholesky.InvertFactor(inverse);
            Matrix product = memory.Matrix(order, inverse.Stride, (i, j) => Plain.Sum(i + 1, k => factor[i][k] * inverse[k][j]));
            Plain.Close((i, j) => i == j ? 1 : 0, product);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(4)]
    [InlineData(80)]
    public void ReflectionsAreOrthogonalAndLeaveATridiagonalMatrix(int rank)
    {
        using var memory = new FencedMemory(14);
        foreach (int order in Plain.Orders)
        {
            Matrix gram = memory.Gram(order, rank, 0), reflectors = memory.Copy(gram);
            Matrix bands = memory.Matrix(2, order, stride: order), q = memory.Matrix(order, order, (i, j) => i == j ? 1 : 0);
            Householder.Tridiagonalize(reflectors, bands[0], bands[1], memory.Vector(2 * gram.Stride));
            Householder.Rotate(reflectors, q);

            Matrix half = memory.Matrix(order, order, (i, j) => Plain.Sum(order, k => q[i][k] * gram[k][j]));
            for (int i = 0; i < order; i++)
            {
                for (int j = i; j < order; j++)
                {
                    Plain.Close(i == j ? 1 : 0, Plain.Dot([.. q[i]], [.. q[j]]));
                    Plain.Close(j - i < 2 ? bands[j - i][i] : 0, Plain.Dot([.. half[i]], [.. q[j]]), 1e-12);
                }
            }

            Matrix vector = memory.Matrix(1, order), rotated = memory.Copy(vector);
            Householder.Rotate(reflectors, rotated[0]);
            Plain.Close(i => i < order ? Plain.Dot([.. q[i]], [.. vector[0]]) : 0, rotated[0]);
            Assert.Equal(0, bands[1][order - 1]);
        }
    }

    [Fact]
    public void TridiagonalSystemsAreSolvedAtEveryOrder()
    {
        using var memory = new FencedMemory(15);
        foreach (int order in Plain.Lengths.Skip(1))
        {
            var matrix = new Tridiagonal(memory.Matrix(Tridiagonal.StorageRows, order, stride: order), order);
            double[] diagonal = memory.Values(order, 2, 3), off = [.. memory.Values(order - 1), 0], x = memory.Values(order);
            diagonal.CopyTo(matrix.Diagonal);
            off.CopyTo(matrix.OffDiagonal);
            double Product(int i) => (diagonal[i] * x[i]) + (i > 0 ? off[i - 1] * x[i - 1] : 0) + (i + 1 < order ? off[i] * x[i + 1] : 0);

            foreach (double shift in (double[])[0, 0.7])
            {
                Span<double> rightSide = memory.Copy([.. x.Select((value, i) => Product(i) + (shift * value))]), result = memory.Vector(order);
                matrix.Factor(shift);
                double[][] dense = Textbook.Make(order, order, (i, j) => i == j ? diagonal[i] + shift : Math.Abs(i - j) == 1 ? off[Math.Min(i, j)] : 0);
                double[][] inverse = Textbook.Invert(dense).Inverse;
                Plain.Close(Plain.Sum(order, i => inverse[i][i]), matrix.InverseTrace());
                matrix.Solve(rightSide, result);
                Plain.Close(i => x[i], result);
                matrix.SubtractProduct(rightSide, memory.Copy(x), result);
                Plain.Close(i => shift * x[i], result);
            }
        }
    }
}
