using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class MarginalTests
{
    public static TheoryData<int> Strides => [.. Enumerable.Range(1, 18).Select(quads => 4 * quads)];

    [Theory]
    [MemberData(nameof(Strides))]
    public void ScalingColumnsEqualsAScalarLoop(int stride)
    {
        using var memory = new FencedMemory(stride);
        for (int count = 0; count < 6; count++)
        {
            Matrix rows = memory.Matrix(count, stride, stride);
            Matrix result = memory.Matrix(count, stride, stride);
            double[] scales = memory.Values(stride);
            Marginal.ScaleColumns(rows, memory.Copy(scales), result);
            Plain.Close((i, j) => rows[i][j] * scales[j], result, 0);
        }
    }

    [Theory]
    [MemberData(nameof(Strides))]
    public void WhiteningEqualsCholeskysMethodAtEveryCountOfRows(int stride)
    {
        const double Scale = 1.3, Noise = 0.4;
        using var memory = new FencedMemory(stride);
        foreach (int count in Enumerable.Range(0, 20).Append(stride - 1))
        {
            Matrix rows = memory.Matrix(count, stride, stride);
            double[] variances = [.. memory.Values(stride - 1, 0, 1), 0];
            Matrix spread = memory.Matrix(count, stride, (i, j) => rows[i][j] * variances[j], stride);
            double[][] factor = Factor(Textbook.Make(count, count, (i, j) =>
                (Scale * Plain.Sum(stride, k => spread[i][k] * rows[j][k])) + (i == j ? Noise : 0)));

            // The scratch starts as NaN, so that nothing left in it can reach the result unnoticed.
            Span<double> scratch = memory.Vector(Marginal.ScratchLength(count));
            scratch.Fill(double.NaN);
            Matrix result = count % 2 == stride / 4 % 2 ? spread : memory.Matrix(count, stride, stride);
            double logDeterminant = Marginal.Whiten(rows, spread, Scale, Noise, scratch, result);
            Plain.Close(Plain.Sum(count, i => Math.Log(factor[i][i] * factor[i][i] / Noise)), logDeterminant, 1e-10);
            Plain.Close((i, j) => Plain.Sum(i + 1, k => factor[i][k] * result[k][j]), rows, 1e-10);
        }
    }

    [Theory]
    [InlineData(1e-11, 1e6)]
    [InlineData(1e-11, 1e30)]
    public void WhiteningStaysFiniteWhereRoundingMakesTheMatrixSingular(double noise, double scale)
    {
        using var memory = new FencedMemory(1);
        Matrix rows = memory.Matrix(40, 44, (i, j) => Math.Sin((i % 3) + j), 44);
        Matrix result = memory.Zeros(40, 44);
        Assert.InRange(Marginal.Whiten(rows, rows, scale, noise, memory.Vector(Marginal.ScratchLength(40)), result), 0,
            double.MaxValue);
        Assert.All(result.Span.ToArray(), value => Assert.True(double.IsFinite(value)));
    }

    [Fact]
    public void ALargeDeterminantDoesNotOverflowAndANaNIsReported()
    {
        using var memory = new FencedMemory(1);
        Matrix identity = memory.Matrix(40, 40, (i, j) => i == j ? 1 : 0, 40);
        double[] scratch = new double[Marginal.ScratchLength(40)];
        Plain.Close(40 * Math.Log(1e30), Marginal.Whiten(identity, identity, 1e20, 1e-10, scratch, memory.Zeros(40, 40)));
        identity[7][3] = double.NaN;
        Assert.Equal(double.NaN, Marginal.Whiten(identity, identity, 1, 1, scratch, memory.Zeros(40, 40)));
    }

    [Fact]
    public void DrainingAGramMatrixAddsItsUpperTriangleAndLeavesZeros()
    {
        const double Scale = 1.3;
        using var memory = new FencedMemory(2);
        foreach (int order in Plain.Orders)
        {
            int stride = Design.StrideFor(order);
            Matrix rows = memory.Matrix(3, order, stride);
            Matrix part = memory.Zeros(order, stride);
            Matrix start = memory.Matrix(order, order, stride);
            Matrix[] sums = [memory.Copy(start), memory.Copy(start), memory.Copy(start)];
            MatrixProduct.AddGram(rows, part);
            Marginal.Drain(part, Scale, sums[0], sums[1], sums[2]);
            Plain.Close((_, _) => 0, part, 0);
            for (int i = 0; i < order; i++)
            {
                double Entry(int past) => Plain.Sum(rows.Rows, k => rows[k][i] * rows[k][i + past]);
                Plain.Close(past => start[i][i + past] + Entry(past), sums[0][i][i..]);
                Plain.Close(past => start[i][i + past] + (Scale * Entry(past)), sums[1][i][i..]);
                Plain.Close(past => start[i][i + past] + Math.Pow(Scale * Entry(past), 2), sums[2][i][i..]);
            }
        }
    }

    private static double[][] Factor(double[][] matrix)
    {
        for (int i = 0; i < matrix.Length; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double rest = matrix[i][j] - Plain.Sum(j, k => matrix[i][k] * matrix[j][k]);
                matrix[i][j] = i == j ? Math.Sqrt(rest) : rest / matrix[j][j];
            }
        }

        return matrix;
    }
}
