using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Newton's method by finite differences, for a smooth function of a few logarithms.</summary>
internal static class NewtonAscent
{
    private const double Difference = 0.05, LongestStep = 2;
    private const int Halvings = 5;

    /// <summary>Takes one step that raises the function, and returns the rise; 0 if there is none.</summary>
    public static double Step(Func<double[], double> function, double[] point)
    {
        int count = point.Length;
        double Moved(int first, int second, double by)
        {
            double[] moved = [.. point];
            moved[first] += by;
            moved[second] += first == second ? 0 : by;
            return function(moved);
        }

        double value = function(point);
        double[] above = new double[count];
        double[] gradient = new double[count];
        Matrix curvature = Dense.Square(count);
        for (int i = 0; i < count; i++)
        {
            above[i] = Moved(i, i, Difference);
            double below = Moved(i, i, -Difference);
            gradient[i] = (above[i] - below) / (2 * Difference);
            curvature[i][i] = ((2 * value) - above[i] - below) / (Difference * Difference);
            for (int j = 0; j < i; j++)
            {
                double secondDifference = above[i] + above[j] - value - Moved(i, j, Difference);
                curvature[i][j] = curvature[j][i] = secondDifference / (Difference * Difference);
            }
        }

        if (!double.IsFinite(Vectors.Sum(curvature.Span)))
        {
            return 0;
        }

        double[] direction = Direction(curvature, gradient);
        double[] next = new double[count];
        for (int halving = 0; halving < Halvings; halving++)
        {
            Vectors.Blend(1, point, Math.ScaleB(1, -halving), direction, next);
            if (function(next) - value is > 0 and double rise)
            {
                next.CopyTo(point, 0);
                return rise;
            }
        }

        return 0;
    }

    /// <summary>
    /// Along each principal axis it goes uphill, and no further than a bound, whatever the curvature's sign.
    /// </summary>
    private static double[] Direction(Matrix curvature, double[] gradient)
    {
        (double[] values, Matrix axes) = Dense.Eigen(curvature);
        double[] direction = new double[gradient.Length];
        for (int axis = 0; axis < gradient.Length; axis++)
        {
            Span<double> along = axes[axis][..gradient.Length];
            double slope = Vectors.Dot(along, gradient);
            double step = slope == 0 ? 0 : slope / Math.Max(Math.Abs(values[axis]), Math.Abs(slope) / LongestStep);
            Vectors.Blend(1, direction, step, along, direction);
        }

        return direction;
    }
}
