using Mtlrrc.Kernels;

namespace Mtlrrc;

internal static class RowMeans
{
    /// <summary>The mean of some rows of a matrix, padded as they are.</summary>
    public static double[] Of(Matrix matrix, int[] rows)
    {
        double[] mean = new double[matrix.Stride];
        foreach (int row in rows)
        {
            Vectors.Blend(1, mean, 1.0 / rows.Length, matrix[row], mean);
        }

        return mean;
    }
}
