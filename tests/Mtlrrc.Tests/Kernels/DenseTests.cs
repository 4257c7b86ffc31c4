using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class DenseTests
{
    public static TheoryData<int> Orders => [.. Plain.Orders.Where(order => order <= 41)];

    [Theory]
    [MemberData(nameof(Orders))]
    public void ProductsEqualScalarLoops(int order)
    {
        using var memory = new FencedMemory(order);
        Matrix symmetric = Symmetric(memory, order, order, 0);
        Matrix basis = memory.Matrix(order + 2, order, symmetric.Stride);
        double[][] rows = Written(basis, order);
        double[][] columns = Textbook.Transpose(rows);
        double[][] product = Textbook.Times(rows, Written(symmetric, order));
        AssertClose(columns, Dense.Transpose(basis, order));
        AssertClose(product, Dense.Product(basis, symmetric));
        AssertClose(Textbook.Times(columns, rows), Dense.Gram(basis, order));
        AssertClose(Textbook.Times(product, columns), Dense.Congruent(basis, symmetric));
        AssertClose([Textbook.Times(rows, rows[0])], Dense.Times(basis, basis[0]));

        Matrix lower = memory.Matrix(order, order, (i, j) => j <= i ? basis[i][j] : 0, symmetric.Stride);
        double[][] lowerProduct = Textbook.Times(Written(lower, order), Written(symmetric, order));
        AssertClose(lowerProduct, Dense.LowerProduct(lower, symmetric));
        Plain.Close(j => Plain.Sum(order, i => lower[i][j] * lower[i][j]), Dense.ColumnSquares(lower));

        int[] picked = [.. Enumerable.Range(0, order).Where(index => index % 3 != 1).Reverse()];
        AssertClose(Textbook.Make(picked.Length, picked.Length, (i, j) => symmetric[picked[i]][picked[j]]),
            Dense.Select(symmetric, picked));
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public void FactorsAndInversesEqualThoseOfElimination(int order)
    {
        using var memory = new FencedMemory(order);
        Matrix symmetric = Symmetric(memory, order, order, 0.5);
        (double[][] inverse, double logDeterminant) = Textbook.Invert(Written(symmetric, order));

        // Only the upper triangle may be read.
        Matrix upper = memory.Matrix(order, order, (i, j) => j < i ? 99 : symmetric[i][j], symmetric.Stride);
        double[][] factor = Written(Dense.Factor(upper), order);
        AssertClose(Textbook.Times(factor, Textbook.Transpose(factor)), symmetric);
        AssertClose(Textbook.Invert(factor).Inverse, Dense.InverseFactor(upper));
        AssertClose(inverse, Dense.Invert(upper).Inverse);
        Plain.Close(logDeterminant, Dense.Invert(upper).LogDeterminant, 1e-10);
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public void ASingularMatrixIsFactoredAndANaNIsRefused(int order)
    {
        using var memory = new FencedMemory(order);
        Matrix singular = Symmetric(memory, order, (order + 1) / 2, 0);
        double[][] factor = Written(Dense.Factor(singular), order);
        AssertClose(Textbook.Times(factor, Textbook.Transpose(factor)), singular);
        singular[0][order - 1] = double.NaN;
        Assert.Throws<InvalidOperationException>(() => Dense.Factor(singular));
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public void ARootKeepsTheProductsOfItsColumns(int order)
    {
        using var memory = new FencedMemory(order);
        Matrix rows = memory.Matrix((2 * order) + 3, order + 1, Design.StrideFor(order));
        Matrix root = Dense.RootOfGram(Dense.Gram(rows, order));
        Assert.Equal(order, root.Rows);
        Plain.Close((i, j) =>
            Plain.Sum(rows.Rows, k => rows[k][i] * rows[k][j]), Dense.Gram(root, order + 1).Slice(0, order), 1e-9);
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public void EigenvectorsAreOrthonormalAndRebuildTheMatrix(int order)
    {
        using var memory = new FencedMemory(order);
        foreach (double shift in (double[])[0.5, 0, -1])
        {
            // Half of the eigenvalues equal the shift.
            Matrix symmetric = Symmetric(memory, order, (order + 1) / 2, shift);
            (double[] values, Matrix vectors) = Dense.Eigen(symmetric);
            double[][] rows = Written(vectors, order);
            AssertClose(Textbook.Make(order, order, (i, j) => Plain.Sum(order, k => values[k] * rows[k][i] * rows[k][j])),
                symmetric);
            AssertClose(Textbook.Make(order, order, (i, j) => i == j ? 1 : 0), Dense.Gram(vectors, order));
        }
    }

    private static Matrix Symmetric(FencedMemory memory, int order, int rank, double shift)
    {
        Matrix gram = memory.Gram(order, rank, shift);
        return memory.Matrix(order, order, (i, j) => gram[i][j], Dense.StrideFor(order));
    }

    private static double[][] Written(Matrix matrix, int columns) =>
        Textbook.Make(matrix.Rows, columns, (i, j) => matrix[i][j]);

    private static void AssertClose(double[][] expected, double[] actual) =>
        AssertClose(expected, new Matrix(actual, 0, 1, actual.Length));

    /// <summary>The padding must be zero.</summary>
    private static void AssertClose(double[][] expected, Matrix actual)
    {
        Assert.Equal(expected.Length, actual.Rows);
        Plain.Close((i, j) => expected[i].ElementAtOrDefault(j), actual, 1e-9);
    }
}
