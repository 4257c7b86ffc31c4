using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>One normal component of a mixture.</summary>
/// <param name="Weight">Its share of the points.</param>
/// <param name="Mean">Its mean, padded as the covariance's rows are.</param>
/// <param name="Covariance">Its covariance.</param>
internal sealed record NormalComponent(double Weight, double[] Mean, Matrix Covariance)
{
    /// <summary>Among points of unit size, any less is none.</summary>
    public const double LeastVariance = 1e-100;

    /// <summary>The moments of some points, which are centred in place. Fewer give a rounder covariance.</summary>
    public static NormalComponent Of(Matrix points, int dimension)
    {
        double[] mean = RowMeans.Of(points, [.. Enumerable.Range(0, points.Rows)]);
        PrincipalAxes.Center(points);
        Matrix covariance = Dense.Select(Dense.Gram(points, dimension), [.. Enumerable.Range(0, dimension)]);
        Array.Resize(ref mean, covariance.Stride);
        double ridge = Vectors.Dot(points.Span, points.Span) / points.Rows;
        for (int j = 0; j < dimension; j++)
        {
            covariance[j][j] += ridge + LeastVariance;
        }

        Vectors.Scale(1.0 / points.Rows, covariance.Span, covariance.Span);
        return new(1, mean, covariance);
    }

    /// <summary>Writes the log of weight × density at each point.</summary>
    /// <param name="columns">The points, one row for each coordinate.</param>
    /// <param name="scratch">Of the same shape.</param>
    /// <param name="result">As long as a row.</param>
    public void WriteLogDensities(Matrix columns, Matrix scratch, Span<double> result)
    {
        Matrix whitener = Dense.InverseFactor(Covariance);
        for (int j = 0; j < columns.Rows; j++)
        {
            scratch[j].Fill(-Vectors.Dot(whitener[j], Mean));
        }

        MatrixProduct.Add(whitener, columns, scratch);
        Vectors.Multiply(scratch.Span, scratch.Span, scratch.Span);
        result.Fill(Math.Log(Weight) + (0.5 * (Dense.LogDeterminant(whitener) - (columns.Rows * Math.Log(Math.Tau)))));
        for (int j = 0; j < columns.Rows; j++)
        {
            Vectors.Blend(1, result, -0.5, scratch[j], result);
        }
    }

    public double DeviationAlong(double[] direction) =>
        Math.Sqrt(Vectors.Dot(direction, Dense.Times(Covariance, direction)));

    /// <summary>Fisher's discriminant of two components, and their distance on it in standard deviations.</summary>
    public (double[] Direction, double Separation) Contrast(NormalComponent other)
    {
        double[] gap = new double[Mean.Length];
        Vectors.Blend(1, other.Mean, -1, Mean, gap);
        Matrix sum = Dense.Square(Covariance.Rows);
        Vectors.Blend(1, Covariance.Span, 1, other.Covariance.Span, sum.Span);
        double[] direction = Dense.Times(Dense.Invert(sum).Inverse, gap);
        double deviation = 0.5 * (DeviationAlong(direction) + other.DeviationAlong(direction));
        return (direction, deviation > 0 ? Vectors.Dot(direction, gap) / deviation : 0);
    }
}
