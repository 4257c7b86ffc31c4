using System.Numerics.Tensors;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Small dense matrices, for the steps that run once a pass. Each function returns a new matrix.</summary>
internal static class Dense
{
    private const int MostSweeps = 40, BandRows = 16;

    public static Matrix Zeros(int rows, int stride)
    {
        Limits.CheckArray((long)rows * stride, "A working matrix");
        return new AlignedBuffer(rows * stride).Take(rows, stride);
    }

    /// <summary>A square matrix of zeros, with rows padded for the kernels.</summary>
    public static Matrix Square(int order) => Zeros(order, StrideFor(order));

    /// <summary>The least multiple of four that holds a row.</summary>
    public static int StrideFor(int length) => (Math.Max(length, 1) + 3) & ~3;

    public static Matrix Copy(Matrix matrix)
    {
        Matrix copy = Zeros(matrix.Rows, matrix.Stride);
        matrix.Span.CopyTo(copy.Span);
        return copy;
    }

    /// <summary>
    /// Copies a matrix into a buffer, which is replaced by a larger one if it must be, and returns the copy.
    /// </summary>
    public static Matrix CopyInto(ref Matrix buffer, Matrix matrix)
    {
        if (matrix.Rows > buffer.Rows || matrix.Stride != buffer.Stride)
        {
            buffer = Zeros(Math.Max(matrix.Rows, Math.Min(2 * buffer.Rows, matrix.Stride)), matrix.Stride);
        }

        Matrix copy = buffer.Slice(0, matrix.Rows);
        matrix.Span.CopyTo(copy.Span);
        return copy;
    }

    /// <summary>The rows that have these indices.</summary>
    public static Matrix Rows(Matrix matrix, int[] indices)
    {
        Matrix result = Zeros(indices.Length, matrix.Stride);
        for (int row = 0; row < indices.Length; row++)
        {
            matrix[indices[row]].CopyTo(result[row]);
        }

        return result;
    }

    /// <summary>The rows and columns of a square matrix that have these indices.</summary>
    public static Matrix Select(Matrix square, int[] indices)
    {
        Matrix result = Square(indices.Length);
        for (int i = 0; i < indices.Length; i++)
        {
            Span<double> source = square[indices[i]];
            Span<double> row = result[i];
            for (int j = 0; j < indices.Length; j++)
            {
                row[j] = source[indices[j]];
            }
        }

        return result;
    }

    public static Matrix Product(Matrix left, Matrix right)
    {
        Matrix result = Zeros(left.Rows, right.Stride);
        MatrixProduct.Add(left, right, result);
        return result;
    }

    /// <summary>The product with a lower-triangular matrix, which skips most of its zeros.</summary>
    public static Matrix LowerProduct(Matrix lower, Matrix right)
    {
        Matrix result = Zeros(lower.Rows, right.Stride);
        for (int first = 0; first < lower.Rows; first += BandRows)
        {
            int rows = Math.Min(BandRows, lower.Rows - first);
            MatrixProduct.Add(lower.Slice(first, rows), right.Slice(0, first + rows), result.Slice(first, rows));
        }

        return result;
    }

    /// <summary>The sum of the squares in each column.</summary>
    public static double[] ColumnSquares(Matrix rows)
    {
        double[] sums = new double[rows.Stride];
        for (int row = 0; row < rows.Rows; row++)
        {
            TensorPrimitives.MultiplyAdd(rows[row], rows[row], sums, sums);
        }

        return sums;
    }

    /// <summary>The first <paramref name="columns"/> columns, as rows.</summary>
    public static Matrix Transpose(Matrix matrix, int columns)
    {
        Matrix result = Zeros(columns, StrideFor(matrix.Rows));
        MatrixProduct.Transpose(matrix, result);
        return result;
    }

    /// <summary>rowsᵀ × rows, of the given order.</summary>
    public static Matrix Gram(Matrix rows, int order)
    {
        Matrix gram = Zeros(order, rows.Stride);
        MatrixProduct.AddGram(rows, gram);
        MatrixProduct.MirrorUpper(gram);
        return gram;
    }

    /// <summary>basis × symmetric × basisᵀ.</summary>
    public static Matrix Congruent(Matrix basis, Matrix symmetric) =>
        Product(Product(basis, symmetric), Transpose(basis, symmetric.Rows));

    public static double[] Times(Matrix matrix, ReadOnlySpan<double> vector)
    {
        double[] result = new double[Math.Max(matrix.Stride, StrideFor(matrix.Rows))];
        MatrixVector.DotRows(matrix, vector, result);
        return result;
    }

    /// <summary>
    /// The lower-triangular L with L Lᵀ equal to the symmetric matrix whose upper triangle is given, plus any diagonal.
    /// If rounding has left that singular, its diagonal is raised by the least share that mends it.
    /// </summary>
    /// <exception cref="InvalidOperationException">The matrix is not finite.</exception>
    public static Matrix Factor(Matrix symmetric, ReadOnlySpan<double> addedDiagonal = default)
    {
        for (double raise = 0; raise < 1; raise = Math.Max(100 * raise, 1e-14))
        {
            Matrix factor = Copy(symmetric);
            for (int j = 0; j < factor.Rows; j++)
            {
                Span<double> row = factor[j];
                row[j] = (row[j] + (addedDiagonal.IsEmpty ? 0 : addedDiagonal[j])) * (1 + raise);
                row[factor.Rows..].Clear();
            }

            if (Cholesky.TryFactor(factor))
            {
                for (int j = 0; j < factor.Rows; j++)
                {
                    factor[j][(j + 1)..].Clear();
                }

                return factor;
            }
        }

        throw Overflow();
    }

    /// <summary>Rows whose products are those in a <see cref="Gram"/>, which is changed.</summary>
    public static Matrix RootOfGram(Matrix gram)
    {
        for (int j = 0; j < gram.Rows; j++)
        {
            gram[j][j] += (1e-12 * gram[j][j]) + 1e-150;
        }

        return LowerProduct(InverseFactor(gram), gram);
    }

    /// <summary>L⁻¹ for that matrix's <see cref="Factor"/> L.</summary>
    public static Matrix InverseFactor(Matrix symmetric, ReadOnlySpan<double> addedDiagonal = default) =>
        InvertInPlace(Factor(symmetric, addedDiagonal));

    /// <summary>Turns a <see cref="Factor"/> into its inverse, and returns it.</summary>
    public static Matrix InvertInPlace(Matrix factor)
    {
        Cholesky.InvertFactor(factor);
        return factor;
    }

    /// <summary>log det(L Lᵀ).</summary>
    public static double LogDeterminant(Matrix factor)
    {
        double sum = 0;
        for (int j = 0; j < factor.Rows; j++)
        {
            sum += Math.Log(factor[j][j]);
        }

        return 2 * sum;
    }

    /// <summary>The inverse of a positive definite matrix, and that matrix's log-determinant.</summary>
    public static (Matrix Inverse, double LogDeterminant) Invert(Matrix symmetric)
    {
        Matrix inverse = InverseFactor(symmetric);
        return (Gram(inverse, inverse.Rows), -LogDeterminant(inverse));
    }

    /// <summary>
    /// The eigenvalues of a symmetric matrix, in no order, and its eigenvectors as rows, by Jacobi's rotations.
    /// </summary>
    public static (double[] Values, Matrix Vectors) Eigen(Matrix symmetric)
    {
        int order = symmetric.Rows;
        Matrix work = Copy(symmetric);
        Matrix vectors = Zeros(order, symmetric.Stride);
        for (int j = 0; j < order; j++)
        {
            vectors[j][j] = 1;
        }

        bool rotated = true;
        for (int sweep = 0; sweep < MostSweeps && rotated; sweep++)
        {
            rotated = false;
            for (int i = 1; i < order; i++)
            {
                for (int j = 0; j < i; j++)
                {
                    rotated |= TryRotate(work, vectors, i, j);
                }
            }
        }

        double[] values = new double[order];
        for (int j = 0; j < order; j++)
        {
            values[j] = work[j][j];
        }

        return (values, vectors);
    }

    public static InvalidOperationException Overflow() =>
        new("The fit failed numerically. Scale the features or the response.");

    private static bool TryRotate(Matrix work, Matrix vectors, int i, int j)
    {
        Span<double> first = work[i];
        Span<double> second = work[j];
        double coupling = first[j];
        if (!(coupling * coupling > 1e-22 * Math.Abs(first[i] * second[j])))
        {
            return false;
        }

        double cotangent = (second[j] - first[i]) / (2 * coupling);
        double tangent = Math.CopySign(1, cotangent) / (Math.Abs(cotangent) + Math.Sqrt((cotangent * cotangent) + 1));
        double cosine = 1 / Math.Sqrt((tangent * tangent) + 1);
        double firstPivot = first[i] - (tangent * coupling);
        double secondPivot = second[j] + (tangent * coupling);
        Rotate(first, second, cosine, tangent * cosine);
        Rotate(vectors[i], vectors[j], cosine, tangent * cosine);
        first[i] = firstPivot;
        second[j] = secondPivot;
        first[j] = second[i] = 0;
        Span<double> all = work.Span;
        for (int k = 0; k < work.Rows; k++)
        {
            all[(k * work.Stride) + i] = first[k];
            all[(k * work.Stride) + j] = second[k];
        }

        return true;
    }

    private static void Rotate(Span<double> first, Span<double> second, double cosine, double sine)
    {
        for (int k = 0; k < first.Length; k++)
        {
            double value = first[k];
            first[k] = (cosine * value) - (sine * second[k]);
            second[k] = (sine * value) + (cosine * second[k]);
        }
    }
}
