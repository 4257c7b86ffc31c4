using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class MarginalTests
{
    public static TheoryData<int> Strides => [.. Enumerable.Range(1, 18).Select(quads => 4 * quads)];

    [Theory]
    [MemberData(nameof(Strides))]
    public void ScalingRowsAndColumnsEqualsScalarLoops(int stride)
    {
        using var memory = new FencedMemory(stride);
        for (int count = 0; count < 6; count++)
        {
            Matrix rows = memory.Matrix(count, stride, stride);
            Matrix result = memory.Matrix(count, stride, stride);
            double[] scales = memory.Values(stride);
            double[] direction = count % 2 == 0 ? memory.Values(stride) : [];
            double Scaled(int i, int j) => (rows[i][j] * scales[j]) + (direction is [] ? 0 : direction[j] * Plain.Dot([.. rows[i]], direction));
            RowScaling.ScaleColumns(rows, memory.Copy(scales), memory.Copy(direction), result);
            Plain.Close(Scaled, result);
            double trace = Plain.Sum(count, i => Plain.Sum(stride, j => Scaled(i, j) * rows[i][j]));
            Plain.Close(trace, RowScaling.ScaledSquares(rows, memory.Copy(scales), memory.Copy(direction)));

            double[] weights = memory.Values(count, 0, 2);
            double[] targets = memory.Values(count);
            RowScaling.WeighRows(rows, memory.Copy(weights), memory.Copy(targets), stride - 2, result);
            Plain.Close((i, j) => Math.Sqrt(weights[i]) * (j == stride - 2 ? targets[i] : rows[i][j]), result, 0);
        }
    }

    [Theory]
    [MemberData(nameof(Strides))]
    public void WhiteningEqualsCholeskysMethodFromTheLastRowUp(int stride)
    {
        const double Scale = 1.3, Noise = 0.4;
        using var memory = new FencedMemory(stride);
        foreach ((int count, bool isTriangular) in from count in Enumerable.Range(0, 20).Append(stride - 1) from shape in (bool[])[false, true] select (count, shape))
        {
            Matrix rows = Root(memory, count, stride, isTriangular);
            double[] variances = [.. memory.Values(stride - 1, 0, 1), 0];
            Matrix spread = memory.Matrix(count, stride, (i, j) => rows[i][j] * variances[j], stride);
            double[][] factor = FactorBackwards(Textbook.Make(count, count, (i, j) =>
                (Scale * Plain.Sum(stride, k => spread[i][k] * rows[j][k])) + (i == j ? Noise : 0)));

            Matrix result = memory.Copy(rows);
            (Matrix found, double logDeterminant) = Factor(memory, rows, isTriangular, spread, Scale, Noise);
            Marginal.Whiten(found, count % 2 == stride / 4 % 2 ? result : rows, isTriangular, result);
            Plain.Close(Plain.Sum(count, i => Math.Log(factor[i][i] * factor[i][i] / Noise)), logDeterminant, 1e-10);
            Plain.Close((i, j) => Plain.Sum(count - i, past => factor[i + past][i] * result[i + past][j]), rows, 1e-10);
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
        (Matrix factor, double logDeterminant) = Factor(memory, rows, isTriangular: false, rows, scale, noise);
        Marginal.Whiten(factor, rows, isTriangular: false, result);
        Assert.InRange(logDeterminant, 0, double.MaxValue);
        Assert.All(result.Span.ToArray(), value => Assert.True(double.IsFinite(value)));
    }

    [Fact]
    public void ALargeDeterminantDoesNotOverflowAndANaNIsReported()
    {
        using var memory = new FencedMemory(1);
        Matrix identity = memory.Matrix(40, 40, (i, j) => i == j ? 1 : 0, 40);
        Plain.Close(40 * Math.Log(1e30), Factor(memory, identity, isTriangular: false, identity, 1e20, 1e-10).LogDeterminant);
        identity[7][3] = double.NaN;
        Assert.Equal(double.NaN, Factor(memory, identity, isTriangular: false, identity, 1, 1).LogDeterminant);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void GramSumsTakeEachTasksUpperTriangleAndMoveWithoutATrace(bool isTriangular, bool hasScaled)
    {
        using var memory = new FencedMemory(2);
        foreach (int width in Plain.Orders)
        {
            int stride = Design.StrideFor(width);
            int order = Marginal.Order(width);
            GramSums Empty() => new(memory.Zeros(order, stride), memory.Zeros(hasScaled ? order : 0, stride), memory.Zeros(hasScaled ? order : 0, stride));
            Matrix[] roots = [Root(memory, width, stride, isTriangular), Root(memory, width / 2, stride, isTriangular), Root(memory, 1, stride, isTriangular)];
            double[] scales = memory.Values(roots.Length, 0.5, 2);
            GramSums total = Empty();
            GramSums part = Empty();
            total.Add(roots[0], isTriangular, scales[0]);
            part.Add(roots[1], isTriangular, scales[1]);
            part.Add(roots[2], isTriangular, scales[2]);
            part.MoveTo(total);

            Assert.All([part.Plain, part.Scaled, part.Squares], emptied => Plain.Close((_, _) => 0, emptied, 0));
            for (int i = 0; i < width; i++)
            {
                double Entry(int task, int past) => Plain.Sum(roots[task].Rows, k => roots[task][k][i] * roots[task][k][i + past]);
                Plain.Close(past => Plain.Sum(3, task => Entry(task, past)), total.Plain[i][i..]);
                if (hasScaled)
                {
                    Plain.Close(past => Plain.Sum(3, task => scales[task] * Entry(task, past)), total.Scaled[i][i..]);
                    Plain.Close(past => Plain.Sum(3, task => Math.Pow(scales[task] * Entry(task, past), 2)), total.Squares[i][i..]);
                }
            }
        }
    }

    private static Matrix Root(FencedMemory memory, int count, int stride, bool isTriangular) =>
        memory.Matrix(count, stride, (i, j) => isTriangular && j < i ? 0 : memory.Next(), stride);

    // Both squares start as NaN, so that nothing left in them can reach the result unnoticed.
    private static (Matrix Factor, double LogDeterminant) Factor(
        FencedMemory memory, Matrix rows, bool isTriangular, Matrix spread, double scale, double noise)
    {
        int order = Marginal.Order(rows.Rows);
        Matrix products = memory.Matrix(order, order, (_, _) => double.NaN, order);
        Matrix factor = memory.Copy(products);
        for (int first = 0; first < rows.Rows; first += 8)
        {
            Marginal.WriteProducts(rows, isTriangular, first, spread.Slice(first, Math.Min(8, rows.Rows - first)), products);
        }

        return (factor, Marginal.Factor(products, rows.Rows, scale, noise, factor));
    }

    // The lower-triangular L with LᵀL equal to the matrix.
    private static double[][] FactorBackwards(double[][] matrix)
    {
        for (int i = matrix.Length - 1; i >= 0; i--)
        {
            for (int j = i; j >= 0; j--)
            {
                double rest = matrix[i][j] - Plain.Sum(matrix.Length - 1 - i, past => matrix[i + 1 + past][i] * matrix[i + 1 + past][j]);
                matrix[i][j] = i == j ? Math.Sqrt(rest) : rest / matrix[i][i];
            }
        }

        return matrix;
    }
}
