using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class ProductTests
{
    [Fact]
    public void MatrixVectorProductsEqualScalarLoopsAtEveryLength()
    {
        using var memory = new FencedMemory(7);
        foreach (int columns in Plain.Lengths)
        {
            int rows = columns % 11;
            Matrix matrix = memory.Matrix(rows, columns, stride: columns);
            double[] vector = memory.Values(columns), weights = memory.Values(rows);
            Span<double> dots = memory.Vector(rows), combined = memory.Vector(columns);

            MatrixVector.DotRows(matrix, memory.Copy(vector), dots);
            Plain.Close(i => Plain.Sum(columns, j => matrix[i][j] * vector[j]), dots);
            MatrixVector.CombineRows(matrix, memory.Copy(weights), default, combined);
            Plain.Close(j => Plain.Sum(rows, i => weights[i] * matrix[i][j]), combined);
            vector.CopyTo(combined);
            MatrixVector.CombineRows(matrix, memory.Copy(weights), combined, combined);
            Plain.Close(j => vector[j] + Plain.Sum(rows, i => weights[i] * matrix[i][j]), combined);

            double[] products = [.. dots];
            Plain.Close(Plain.Dot(products, products), MatrixVector.NormalProduct(matrix, memory.Copy(vector), default));
            Plain.Close(Plain.Dot(products, products), MatrixVector.NormalProduct(matrix, memory.Copy(vector), combined));
            Plain.Close(j => Plain.Sum(rows, i => products[i] * matrix[i][j]), combined);
        }
    }

    [Fact]
    public void MatrixProductsEqualScalarLoopsAtEveryLength()
    {
        using var memory = new FencedMemory(8);
        foreach (int columns in Plain.Lengths)
        {
            int rows = columns % 11, inner = columns % 7;
            Matrix left = memory.Matrix(rows, inner), right = memory.Matrix(inner, columns, stride: columns);
            Matrix start = memory.Matrix(rows, columns, stride: columns), result = memory.Copy(start);
            MatrixProduct.Add(left, right, result);
            Plain.Close((i, j) => start[i][j] + Plain.Sum(inner, k => left[i][k] * right[k][j]), result);

            Matrix turned = memory.Matrix(inner, rows, (k, i) => left[i][k]);
            start.Span.CopyTo(result.Span);
            MatrixProduct.AddTransposed(turned, right, result);
            Plain.Close((i, j) => start[i][j] + Plain.Sum(inner, k => left[i][k] * right[k][j]), result);
        }
    }

    [Fact]
    public void GramMatricesAccumulateAndKeepTheirPadding()
    {
        using var memory = new FencedMemory(9);
        foreach (int order in Plain.Orders)
        {
            Matrix x = memory.Matrix(9, order), gram = memory.Zeros(order, x.Stride);
            MatrixProduct.AddGram(x.Slice(0, 4), gram);
            MatrixProduct.AddGram(x.Slice(4, 5), gram);
            MatrixProduct.MirrorUpper(gram);
            Plain.Close((i, j) => Plain.Sum(x.Rows, k => x[k][i] * x[k][j]), gram);
        }
    }

    [Fact]
    public void TransposingPadsWithZeros()
    {
        using var memory = new FencedMemory(10);
        foreach (int rows in Plain.Orders)
        {
            int columns = 1 + (rows % 6);
            Matrix source = memory.Matrix(rows, columns), result = memory.Matrix(columns, Simd.Pad(rows));
            MatrixProduct.Transpose(source, result);
            Plain.Close((i, j) => j < rows ? source[j][i] : 0, result, 0);
        }
    }
}
