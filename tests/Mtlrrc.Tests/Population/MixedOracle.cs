namespace Mtlrrc.Tests;

/// <summary>
/// The mixed model that made a draw, told every variance, cluster and spoiled task, and left to estimate only the
/// effects.
/// Each effect is scaled to a standard normal prior, so that the fit is one sparse ridge regression. It shares no code
/// with the library.
/// </summary>
internal sealed class MixedOracle
{
    private const double VagueSpread = 30;

    private readonly Draw _draw;
    private readonly Loading[] _loadings;
    private readonly Dictionary<(int Kind, int Owner, int Index), int> _places = [];
    private readonly Term[][] _terms;
    private readonly double[] _effects;

    public MixedOracle(Draw draw)
    {
        _draw = draw;
        _loadings = [.. draw.Scenario.Loadings.Where(loading => loading.Value != 0)];
        _terms = [.. draw.SoundTasks.SelectMany(task => draw.Training[task].Select(row => TermsOf(task, row)))];
        _effects = new double[_places.Count];
        DrawnRow[] rows = [.. draw.SoundTasks.SelectMany(task => draw.Training[task])];
        int steps = 0;
        while (NewtonStep(rows) > 0.01)
        {
            Assert.True(++steps < 60, "The oracle did not converge.");
        }
    }

    private Family Family => _draw.Scenario.Family;

    public double Predict(int task, DrawnRow row) =>
        Draw.MeanOf(Family, TermsOf(task, row).Sum(term => term.Value * _effects.ElementAtOrDefault(term.Place)));

    private static double Dot(Term[] terms, double[] effects)
    {
        double sum = 0;
        foreach (Term term in terms)
        {
            sum += term.Value * effects[term.Place];
        }

        return sum;
    }

    private static void Add(double factor, Term[] terms, double[] sum)
    {
        foreach (Term term in terms)
        {
            sum[term.Place] += factor * term.Value;
        }
    }

    private Term[] TermsOf(int task, DrawnRow row)
    {
        Scenario scenario = _draw.Scenario;
        double size = _draw.Sizes[task];
        double[] columns = [.. row.Numbers, 1];
        List<Term> terms = [];
        for (int column = 0; column < columns.Length; column++)
        {
            double spread = scenario.IsWide && column < scenario.Features ? scenario.Effect : VagueSpread;
            terms.Add(TermOf(0, scenario.ClusterOf(task), column, spread * size * columns[column]));
        }

        terms.AddRange(
            _loadings.Select(loading => TermOf(1, task, loading.Factor, loading.Value * size * columns[loading.Column])));
        if (scenario.HasSizes)
        {
            // It knows how size scales the slopes and the noise, but must learn a task's level from the rows.
            terms.Add(TermOf(1, task, -1, size));
        }

        foreach ((int index, CategoryPlan category) in scenario.Categories.Index())
        {
            terms.Add(TermOf(2 + index, -1, row.Levels[index], category.Spread * size));
            if (category.TaskSpread > 0)
            {
                terms.Add(TermOf(2 + index, task, row.Levels[index], category.TaskSpread * size));
            }
        }

        return [.. terms];
    }

    private Term TermOf(int kind, int owner, int index, double value)
    {
        _places.TryAdd((kind, owner, index), _places.Count);
        return new(_places[(kind, owner, index)], value);
    }

    /// <summary>
    /// Takes a step, cut to what Newton's method can be trusted with. Returns the most that it asked a predictor to
    /// move.
    /// </summary>
    private double NewtonStep(DrawnRow[] rows)
    {
        double[] curvatures = new double[rows.Length];
        double[] gradient = Array.ConvertAll(_effects, effect => -effect);
        for (int row = 0; row < rows.Length; row++)
        {
            double mean = Draw.MeanOf(Family, Dot(_terms[row], _effects));
            curvatures[row] = rows[row].Precision * Draw.VarianceOf(Family, mean);
            Add(rows[row].Precision * (rows[row].Response - mean), _terms[row], gradient);
        }

        double[] step = Solve(curvatures, gradient);
        double move = _terms.Max(terms => Math.Abs(Dot(terms, step)));
        double share = Family == Family.Gaussian ? 1 : Math.Min(1, 3 / move);
        for (int place = 0; place < step.Length; place++)
        {
            _effects[place] += share * step[place];
        }

        return move;
    }

    /// <summary>Solves (I + ZᵀWZ) step = gradient by conjugate gradients, scaled by the diagonal.</summary>
    private double[] Solve(double[] curvatures, double[] residual)
    {
        double[] diagonal = [.. residual.Select(_ => 1.0)];
        foreach ((int row, Term[] terms) in _terms.Index())
        {
            Array.ForEach(terms, term => diagonal[term.Place] += curvatures[row] * term.Value * term.Value);
        }

        double[] step = new double[residual.Length];
        double[] direction = [.. residual.Zip(diagonal, (value, scale) => value / scale)];
        double size = Plain.Dot(residual, direction);
        for (double enough = 1e-6 * size; size > enough;)
        {
            double[] product = [.. direction];
            for (int row = 0; row < _terms.Length; row++)
            {
                Add(curvatures[row] * Dot(_terms[row], direction), _terms[row], product);
            }

            double length = size / Plain.Dot(direction, product);
            double lastSize = size;
            size = 0;
            for (int place = 0; place < step.Length; place++)
            {
                step[place] += length * direction[place];
                residual[place] -= length * product[place];
                size += residual[place] * residual[place] / diagonal[place];
            }

            for (int place = 0; place < step.Length; place++)
            {
                direction[place] = (residual[place] / diagonal[place]) + (size / lastSize * direction[place]);
            }
        }

        return step;
    }

    private readonly record struct Term(int Place, double Value);
}
