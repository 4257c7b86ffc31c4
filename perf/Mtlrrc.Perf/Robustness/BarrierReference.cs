namespace Mtlrrc.Perf;

/// <summary>
/// The optimum of a small convex problem by a method that shares nothing with the solver: a logarithmic barrier on each
/// norm, and dense Newton steps on all of W, U, O and the intercepts at once, in plain loops over the raw rows.
/// </summary>
internal sealed class BarrierReference
{
    private const int StepsPerBarrier = 200;

    private readonly HardProblem _problem;
    private readonly int _width, _perTask;
    private readonly bool _hasOutliers;
    private readonly double[] _gradient;
    private readonly double[][] _hessian;

    // A task's variables are w, then u, then o if there is one, then a free intercept if there is one.
    private BarrierReference(HardProblem problem)
    {
        _problem = problem;
        _width = problem.Tasks.FeatureCount + (problem.Options.Intercept == InterceptMode.Shared ? 1 : 0);
        _hasOutliers = problem.Strengths.Penalty.Kind == PenaltyKind.Lasso;
        _perTask = ((_hasOutliers ? 3 : 2) * _width) + (problem.Options.Intercept == InterceptMode.Free ? 1 : 0);
        _gradient = new double[_perTask * problem.Tasks.Count];
        _hessian = [.. _gradient.Select(_ => new double[_gradient.Length])];
    }

    /// <summary>The objective at the barrier's last point, which is never below the optimum.</summary>
    public static double Optimum(HardProblem problem)
    {
        var reference = new BarrierReference(problem);
        double[] point = new double[reference._gradient.Length];
        for (double barrier = 0.1; barrier > 1e-13; barrier /= 5)
        {
            for (int step = 0; step < StepsPerBarrier && reference.TryStep(ref point, barrier); step++)
            {
            }
        }

        return reference.Evaluate(point, barrier: 0, derivatives: false);
    }

    private bool TryStep(ref double[] point, double barrier)
    {
        double value = Evaluate(point, barrier, derivatives: true);
        double[] direction = SolveNewtonSystem();
        double decrement = direction.Zip(_gradient, (step, slope) => step * slope).Sum();
        for (double length = 1; length > 1e-12 && decrement > 0.01 * barrier; length /= 2)
        {
            double[] next = [.. point.Zip(direction, (at, step) => at - (length * step))];
            if (Evaluate(next, barrier, derivatives: false) < value - (0.1 * length * decrement))
            {
                point = next;
                return true;
            }
        }

        return false;
    }

    // Symmetric elimination. A variable that depends on the earlier ones is left where it is.
    private double[] SolveNewtonSystem()
    {
        double[] result = [.. _gradient], diagonal = [.. _hessian.Select((row, i) => row[i])];
        for (int i = 0; i < result.Length; i++)
        {
            double[] pivotRow = _hessian[i];
            pivotRow[i] = pivotRow[i] > 1e-15 * diagonal[i] ? pivotRow[i] : double.PositiveInfinity;
            for (int row = i + 1; row < result.Length; row++)
            {
                double factor = pivotRow[row] / pivotRow[i];
                double[] target = _hessian[row];
                result[row] -= factor * result[i];
                for (int j = row; factor != 0 && j < target.Length; j++)
                {
                    target[j] -= factor * pivotRow[j];
                }
            }
        }

        for (int i = result.Length - 1; i >= 0; i--)
        {
            for (int j = i + 1; j < result.Length; j++)
            {
                result[i] -= _hessian[i][j] * result[j];
            }

            result[i] /= _hessian[i][i];
        }

        return result;
    }

    private double Evaluate(double[] point, double barrier, bool derivatives)
    {
        if (derivatives)
        {
            Array.Clear(_gradient);
            Array.ForEach(_hessian, row => Array.Clear(row));
        }

        Regularization strengths = _problem.Strengths;
        double value = 0;
        for (int task = 0; task < _problem.Tasks.Count; task++)
        {
            int w = task * _perTask, u = w + _width, o = u + _width;
            value += AddLoss(point, task, derivatives);
            value += AddRadial(point, [(w, 1)], Quadratic(_problem.Options.Ridge), derivatives);
            (int, int)[] link = _hasOutliers ? [(w, 1), (u, -1), (o, -1)] : [(w, 1), (u, -1)];
            value += AddRadial(point, link, Quadratic(strengths.Lambda1), derivatives);
            value += _hasOutliers ? AddRadial(point, [(o, 1)], Norm(strengths.Penalty.Lambda3, barrier), derivatives) : 0;
        }

        foreach ((int from, int to, double weight) in _problem.Graph.Edges)
        {
            (int, int)[] ends = [((from * _perTask) + _width, 1), ((to * _perTask) + _width, -1)];
            value += AddRadial(point, ends, Norm(strengths.Lambda2 * weight, barrier), derivatives);
        }

        return value;
    }

    private static Func<double, Radial> Quadratic(double strength) => squares => new(0.5 * strength * squares, strength, 0);

    // The least of strength × t − barrier × log(t² − ‖z‖²) over t, less a constant.
    private static Func<double, Radial> Norm(double strength, double barrier) => squares =>
    {
        double root = Math.Sqrt((barrier * barrier) + (strength * strength * squares));
        double across = strength * strength / (barrier + root);
        return new(barrier == 0 ? root : root - (barrier * Math.Log(barrier + root)), across, -across * across / root);
    };

    /// <summary>Adds a function of ‖z‖², where z is a signed sum of the vectors that start at the given places.</summary>
    private double AddRadial(double[] point, (int Start, int Sign)[] parts, Func<double, Radial> function, bool derivatives)
    {
        double[] z = new double[_width];
        foreach ((int start, int sign) in parts)
        {
            for (int j = 0; j < _width; j++)
            {
                z[j] += sign * point[start + j];
            }
        }

        Radial radial = function(z.Sum(value => value * value));
        foreach ((int start, int sign) in derivatives ? parts : [])
        {
            for (int i = 0; i < _width; i++)
            {
                _gradient[start + i] += sign * radial.Across * z[i];
                foreach ((int otherStart, int otherSign) in parts)
                {
                    for (int j = 0; j < _width; j++)
                    {
                        _hessian[start + i][otherStart + j] += sign * otherSign * ((i == j ? radial.Across : 0)
                            + (radial.Along * z[i] * z[j]));
                    }
                }
            }
        }

        return radial.Value;
    }

    private double AddLoss(double[] point, int task, bool derivatives)
    {
        TaskSet tasks = _problem.Tasks;
        SolverOptions options = _problem.Options;
        int p = tasks.FeatureCount, first = task * _perTask, rows = tasks.GetResponses(task).Length;
        double weight = options.Weighting == TaskWeighting.ByRows ? (double)tasks.Count / tasks.RowCount : 1.0 / rows;
        int[] freeIntercept = options.Intercept == InterceptMode.Free ? [first + _perTask - 1] : [];
        int[] places = [.. Enumerable.Range(first, _width), .. freeIntercept];
        double sum = 0;
        for (int row = 0; row < rows; row++)
        {
            double[] x = [.. tasks.GetFeatures(task).Slice(row * p, p), 1];
            double y = tasks.GetResponses(task)[row], eta = 0;
            for (int j = 0; j < places.Length; j++)
            {
                eta += x[j] * point[places[j]];
            }

            (double loss, double mean, double curvature) = Likelihood(options.Family, eta, y);
            sum += weight * loss;
            for (int i = 0; derivatives && i < places.Length; i++)
            {
                _gradient[places[i]] += weight * (mean - y) * x[i];
                for (int j = 0; j < places.Length; j++)
                {
                    _hessian[places[i]][places[j]] += weight * curvature * x[i] * x[j];
                }
            }
        }

        return sum;
    }

    private static (double Loss, double Mean, double Curvature) Likelihood(Family family, double eta, double y)
    {
        double odds = Math.Exp(-Math.Abs(eta));
        return family switch
        {
            Family.Gaussian => (0.5 * (y - eta) * (y - eta), eta, 1),
            Family.Binomial => (Math.Log(1 + odds) + Math.Max(eta, 0) - (y * eta), (eta < 0 ? odds : 1) / (1 + odds),
                odds / (1 + odds) / (1 + odds)),
            _ => (Math.Exp(eta) - (y * eta), Math.Exp(eta), Math.Exp(eta)),
        };
    }

    /// <summary>A function's value at z, with its gradient Across × z and its Hessian Across × I + Along × z zᵀ.</summary>
    private readonly record struct Radial(double Value, double Across, double Along);
}
