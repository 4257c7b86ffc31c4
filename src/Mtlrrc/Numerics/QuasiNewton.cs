using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A smooth convex function, with a rough inverse of its Hessian.</summary>
internal interface ISmoothProblem
{
    double Evaluate(double[] point, double[] gradient);

    /// <summary>The unit of the tolerance, where the function has this value.</summary>
    double Unit(double value);

    void Precondition(double[] vector);
}

/// <summary>Limited-memory BFGS with step halving.</summary>
internal static class QuasiNewton
{
    private const int Memory = 12, Halvings = 20;

    /// <summary>
    /// Moves <paramref name="point"/> until a step promises less than <paramref name="tolerance"/>.
    /// The last evaluation is always at the point returned.
    /// </summary>
    public static void Minimize(ISmoothProblem problem, double[] point, double tolerance, int maxSteps)
    {
        List<(double[] Step, double[] Change, double Product)> history = [];
        double[] gradient = new double[point.Length], direction = new double[point.Length], shares = new double[Memory];
        double value = problem.Evaluate(point, gradient), scale = 1;
        for (int steps = 0; steps < maxSteps; steps++)
        {
            gradient.CopyTo(direction, 0);
            for (int i = history.Count - 1; i >= 0; i--)
            {
                shares[i] = Vectors.Dot(history[i].Step, direction) / history[i].Product;
                Vectors.Blend(1, direction, -shares[i], history[i].Change, direction);
            }

            problem.Precondition(direction);
            Vectors.Scale(scale, direction, direction);
            for (int i = 0; i < history.Count; i++)
            {
                Vectors.Blend(
                    1,
                    direction,
                    shares[i] - (Vectors.Dot(history[i].Change, direction) / history[i].Product),
                    history[i].Step,
                    direction);
            }

            double promise = Vectors.Dot(gradient, direction), length = 1, reached;
            if (!(promise > Math.Max(2 * tolerance * problem.Unit(value), 1e-14 * Math.Abs(value))))
            {
                return;
            }

            double[] step = [.. point], change = [.. gradient];
            for (int halvings = 0; ; halvings++, length /= halvings < 3 ? 2 : 8)
            {
                Vectors.Blend(1, step, halvings == Halvings ? 0 : -length, direction, point);
                reached = problem.Evaluate(point, gradient);
                if (halvings == Halvings)
                {
                    return;
                }

                if (reached <= value - (1e-4 * length * promise))
                {
                    break;
                }
            }

            value = reached;
            Vectors.Blend(1, point, -1, step, step);
            Vectors.Blend(1, gradient, -1, change, change);
            if (Vectors.Dot(step, change) is > 0 and double product)
            {
                history.RemoveRange(0, history.Count / Memory);
                history.Add((step, change, product));
                change.CopyTo(direction, 0);
                problem.Precondition(direction);
                scale = product / Vectors.Dot(change, direction);
            }
        }
    }
}
