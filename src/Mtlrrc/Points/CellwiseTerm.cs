using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A point whose cells may each be off, as a task with f(w) = λ2 ‖x − w‖₁ and a plain link. Its coefficients are the cleaned point x − o.
/// </summary>
internal sealed class CellwiseTerm(Matrix points, Matrix cleaned, int row, int dimension, double outlierStrength) : TaskTerm
{
    /// <summary>A term for each row; see <see cref="PointTerm.All"/> for the spread.</summary>
    public static TaskTerms All(Matrix points, int dimension, WorkerPool pool, double outlierStrength, double spread = 0)
    {
        Matrix cleaned = new Arena().Uninitialized(points.Rows, points.Stride);
        points.Span.CopyTo(cleaned.Span);
        TaskTerm[] terms = [.. Enumerable.Range(0, points.Rows).Select(row =>
            new CellwiseTerm(points, cleaned, row, dimension, outlierStrength) { Energy = 0.5 * spread * spread })];
        return new(terms, dimension, 2L * points.Rows * points.Stride, pool, default);
    }

    public override double Fit(ReadOnlySpan<double> centre, double strength, bool exactly, Span<double> scratch)
    {
        Span<double> point = points[row], fit = cleaned[row];
        double reach = outlierStrength / strength;
        for (int j = 0; j < dimension; j++)
        {
            fit[j] = Math.Clamp(point[j], centre[j] - reach, centre[j] + reach);
        }

        return Math.Sqrt(Vectors.SquaredDistance(fit, centre));
    }

    public override void Write(ReadOnlySpan<double> centre, double share, Span<double> result) => Vectors.Blend(share, cleaned[row], 1 - share, centre, result);

    public override double Loss(ReadOnlySpan<double> coefficients)
    {
        double sum = 0;
        for (int j = 0; j < dimension; j++)
        {
            sum += Math.Abs(points[row][j] - coefficients[j]);
        }

        return outlierStrength * sum;
    }

    public override double DegreesOfFreedom(double strength) => dimension;

    public override double Separate(in Link link, Span<double> deviation, double distance, out bool isOutlier)
    {
        Vectors.Blend(1, points[row], -1, cleaned[row], deviation);
        isOutlier = !points[row].SequenceEqual(cleaned[row]);
        return link.Cost(distance);
    }
}
