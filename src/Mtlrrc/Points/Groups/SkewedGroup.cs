using System.Numerics.Tensors;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The rival of a mixture: one group that is normal once each coordinate x has become log((x − a) / (b − x)), which is
/// Johnson's bounded family. A mixture would explain a skewed or flat-topped group by cutting it up.
/// </summary>
internal static class SkewedGroup
{
    // How far a and b may lie beyond the points, as shares of their range. The last is as good as no bound.
    private static readonly double[] Margins = [0.003, 0.015, 0.06, 0.25, 1, 100];

    // A bound is known to 1/n, not 1/√n, so it costs log n where a mean costs half of that; finding it adds the rest.
    private const double PriceOfBound = 1.5;

    /// <summary>The group's <see cref="Mixture.Evidence"/> for centred points, one a row.</summary>
    public static double Evidence(Matrix points, int dimension)
    {
        Matrix columns = Dense.Transpose(points, dimension);
        double gain = Straighten(columns, points.Rows);
        Mixture? normal = new MixtureFitter(columns, points.Rows, leastSize: 1)
            .Descend(new int[points.Rows], sharesShape: false).FirstOrDefault();
        return normal is null ? double.NegativeInfinity : gain + normal.Evidence;
    }

    // Transforms each coordinate in place, and returns what that adds to the evidence.
    private static double Straighten(Matrix columns, int count)
    {
        double gain = 0;
        double[] shares = new double[count];
        double[] trial = new double[count];
        double[] rest = new double[count];
        for (int j = 0; j < columns.Rows; j++)
        {
            Span<double> column = columns[j][..count];
            double least = TensorPrimitives.Min<double>(column);
            double range = TensorPrimitives.Max<double>(column) - least;
            double deviation = TensorPrimitives.StdDev<double>(column);
            if (!(deviation > 0))
            {
                continue;
            }

            TensorPrimitives.Subtract(column, least, shares);
            Vectors.Scale(1 / range, shares, shares);
            double best = 0;
            foreach ((double below, double above) in Margins.SelectMany(_ => Margins, ValueTuple.Create))
            {
                TensorPrimitives.Add(shares, below, trial);
                TensorPrimitives.Subtract(1 + above, shares, rest);
                TensorPrimitives.Log<double>(trial, trial);
                TensorPrimitives.Log<double>(rest, rest);
                double logSlopes = -Vectors.Sum(trial) - Vectors.Sum(rest);
                Vectors.Blend(1, trial, -1, rest, trial);

                // The variance stays as it was, so the Jacobian is the whole gain.
                double scale = deviation / TensorPrimitives.StdDev<double>(trial);
                int bounds = (below < Margins[^1] ? 1 : 0) + (above < Margins[^1] ? 1 : 0);
                double score = logSlopes + (count * Math.Log(scale * (1 + below + above) / range));
                score -= PriceOfBound * bounds * Math.Log(count);
                if (score > best)
                {
                    best = score;
                    Vectors.Shift(-TensorPrimitives.Average<double>(trial), trial, trial);
                    Vectors.Scale(scale, trial, column);
                }
            }

            gain += best;
        }

        return gain;
    }
}
