namespace Mtlrrc.Tests;

/// <summary>Matrix algebra by the definitions, on arrays of rows.</summary>
internal static class Textbook
{
    public static double[][] Make(int rows, int columns, Func<int, int, double> entry) =>
        [.. Enumerable.Range(0, rows).Select(i => Enumerable.Range(0, columns).Select(j => entry(i, j)).ToArray())];

    public static double[][] Transpose(double[][] matrix) =>
        Make(matrix[0].Length, matrix.Length, (i, j) => matrix[j][i]);

    public static double[] Times(double[][] matrix, double[] vector) =>
        Array.ConvertAll(matrix, row => Plain.Dot(row, vector));

    public static double[][] Times(double[][] left, double[][] right)
    {
        double[][] columns = Transpose(right);
        return Array.ConvertAll(left, row => Times(columns, row));
    }

    public static double[] Minus(
        double[] left, double[] right) => [.. left.Zip(right, (first, second) => first - second)];

    /// <summary>The inverse and log |det|, by Gauss and Jordan's elimination with row exchanges.</summary>
    public static (double[][] Inverse, double LogDeterminant) Invert(double[][] matrix)
    {
        int order = matrix.Length;
        double[][] work = Make(order, 2 * order, (i, j) => j < order ? matrix[i][j] : j - order == i ? 1 : 0);
        double logDeterminant = 0;
        for (int column = 0; column < order; column++)
        {
            int largest = Enumerable.Range(column, order - column).MaxBy(row => Math.Abs(work[row][column]));
            double pivot = work[largest][column];
            double[] scaled = Array.ConvertAll(work[largest], value => value / pivot);
            work[largest] = work[column];
            work[column] = scaled;
            logDeterminant += Math.Log(Math.Abs(pivot));
            foreach (double[] row in work.Where(row => row != scaled && row[column] != 0))
            {
                double factor = row[column];
                for (int j = 0; j < row.Length; j++)
                {
                    row[j] -= factor * scaled[j];
                }
            }
        }

        return (Array.ConvertAll(work, row => row[order..]), logDeterminant);
    }

    /// <summary>A covariance written out, by applying it to each axis.</summary>
    public static double[][] Written(Covariance covariance, int width, double scale = 1)
    {
        double[][] axes = Make(width, covariance.Variances.Length, (i, j) => i == j ? scale : 0);
        return Array.ConvertAll(axes, axis =>
        {
            double[] column = new double[axis.Length];
            covariance.Times(axis, column);
            return column[..width];
        });
    }
}
