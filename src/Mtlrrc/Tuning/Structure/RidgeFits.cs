using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Every task's ridge fit around a centre of its own. The arrays hold the latest pass.</summary>
internal sealed class RidgeFits : IDisposable
{
    private readonly FitContext _context;
    private readonly double[] _leastLosses;

    /// <summary>Factors the rows that <paramref name="holdout"/> leaves, or all of them.</summary>
    public RidgeFits(FitContext context, double[] scales, SolverOptions options, Holdout? holdout)
    {
        (_context, Scales, Options) = (context, scales, options);
        Map = context.Map with
        {
            InverseScales = [.. context.Map.InverseScales.Select((inverse, column) => inverse * scales[column])],
            InterceptScale = options.Intercept == InterceptMode.Shared ? scales[^1] : 1,
        };
        Terms = new RegressionTerms(context.Tasks, Map, options, context.Pool, holdout?.Folds, holdout?.Fold ?? 0);
        var arena = new Arena((2L * Count * Stride) + 16, Terms.Rentals);
        (Coefficients, Deviations) = (arena.Zeros(Count, Stride), arena.Zeros(Count, Stride));
        (Costs, LogVolumes, Intercepts, _leastLosses) = (new double[Count], new double[Count], new double[Count], new double[Count]);
        for (int task = 0; task < Count; task++)
        {
            TaskRows rows = context.Tasks.Rows(task) with { Folds = holdout?.Folds?[task], HeldOutFold = holdout?.Fold ?? 0 };
            double unit = options.Weighting == TaskWeighting.ByRows ? UnitSize : Terms[task].Size;
            for (int row = 0; row < rows.Count; row++)
            {
                _leastLosses[task] += Family.LeastLoss(rows.Y[row], rows.Weight(row) / unit);
            }
        }
    }

    public RegressionTerms Terms { get; }

    /// <summary>What each column is multiplied by, after any standardising.</summary>
    public double[] Scales { get; }

    public FeatureMap Map { get; }

    public SolverOptions Options { get; }

    public PooledCurvature Curvature => field ??= _context.Curvature.Factor(Scales, Options.Ridge);

    public int Count => Terms.Count;

    public int Width => Terms.Width;

    public int Stride => Terms.Stride;

    public Family Family => Options.Family;

    /// <inheritdoc cref="FitContext.UnitSize"/>
    public double UnitSize => _context.UnitSize;

    /// <inheritdoc cref="FitContext.LeastDispersion"/>
    public double LeastDispersion => _context.LeastDispersion;

    /// <summary>W.</summary>
    public Matrix Coefficients { get; }

    /// <summary>Each w less its centre.</summary>
    public Matrix Deviations { get; }

    /// <summary>Zeros unless intercepts are free.</summary>
    public double[] Intercepts { get; }

    /// <summary>The minimum of each ridge problem, with the loss counted from that of a perfect fit.</summary>
    public double[] Costs { get; }

    /// <summary>log det(I + H/μ), from the last pass that asked for it.</summary>
    public double[] LogVolumes { get; }

    /// <summary>A task's rows, less the one that a free intercept uses up.</summary>
    public int Freedom(int task) => Terms[task].RowCount - (Map.Intercept == InterceptMode.Free ? 1 : 0);

    /// <summary>The most directions of w that a task's rows can determine.</summary>
    public int Rank(int task) => Math.Min(Width, Freedom(task));

    public double Distance(int task) => Vectors.Norm(Deviations[task]);

    public void ForEach(Action<int> body)
    {
        _context.Token.ThrowIfCancellationRequested();
        Terms.Pool.Run(Terms.Blocks.Count, (block, _) =>
        {
            for (int task = Terms.Blocks.First(block), end = Terms.Blocks.End(block); task < end; task++)
            {
                body(task);
            }
        });
    }

    /// <summary>The sum of the vectors that <paramref name="add"/> adds to for each task, in an order that no thread count changes.</summary>
    public double[] Sum(int length, Action<int, double[]> add)
    {
        double[][] parts = new double[Terms.Blocks.Count][];
        ForEach(task => add(task, parts[task / Terms.Blocks.Size] ??= new double[length]));
        foreach (double[] part in parts.Skip(1))
        {
            Vectors.Blend(1, parts[0], 1, part, parts[0]);
        }

        return parts[0];
    }

    /// <summary>Fits each task around its group's centroid, at its own <paramref name="strength"/> or else the grouping's.</summary>
    public void FitAround(Grouping grouping, Func<int, double>? strength = null, bool withVolumes = false) => ForEach(task =>
    {
        double pull = strength?.Invoke(task) ?? grouping.Strength;
        Costs[task] = Fit(task, grouping.CentroidOf(task), pull);
        Vectors.Blend(1, Coefficients[task], -1, grouping.CentroidOf(task), Deviations[task]);
        if (withVolumes)
        {
            LogVolumes[task] = Terms[task].LogDeterminant(pull + Options.Ridge);
        }
    });

    /// <summary>Every task's cost around one group's centroid.</summary>
    public double[] CostsAround(Grouping grouping, int group)
    {
        double[] costs = new double[Count];
        ForEach(task => costs[task] = Fit(task, grouping.Centroid(group), grouping.Strength));
        return costs;
    }

    /// <summary>Fits one task as the solver would with its centroid held still, and returns ω.</summary>
    public double Release(int task, ReadOnlySpan<double> centroid, Link link)
    {
        double weight = 1;
        Terms[task].FitToCentroid(link, centroid, ref weight, Coefficients[task], new double[Stride], new double[Stride]);
        Intercepts[task] = Terms[task].Intercept(Coefficients[task]);
        return weight;
    }

    /// <summary>Σ s and Σ s², where s = h / (h + μ) for each eigenvalue h of a task's Hessian. Both are derivatives of the log-determinant in 1/μ.</summary>
    public (double Sum, double Squares) Shrinkage(int task, double strength)
    {
        const double Nudge = 0.05;
        (RegressionTerm term, double pull) = (Terms[task], strength + Options.Ridge);
        double above = term.LogDeterminant(pull / (1 + Nudge)), below = term.LogDeterminant(pull / (1 - Nudge));
        double sum = (above - below) / (2 * Nudge), squares = ((2 * term.LogDeterminant(pull)) - above - below) / (Nudge * Nudge);
        return sum > 1e-9 && Rank(task) > 0 ? (sum, Math.Clamp(squares, sum * sum / Rank(task), sum * sum)) : (0, 0);
    }

    /// <summary>Fits one task and returns its cost.</summary>
    public double Fit(int task, ReadOnlySpan<double> centre, double strength)
    {
        RegressionTerm term = Terms[task];
        Span<double> w = Coefficients[task];
        double distance = term.FitAround(centre, strength, w);
        Intercepts[task] = term.Intercept(w);
        return Math.Max(0, term.Loss(w) - _leastLosses[task]) + (0.5 * strength * distance * distance);
    }

    /// <summary>Gives the memory back for the next fit. Nothing here may be used afterwards.</summary>
    public void Dispose() => Terms.Rentals.Return();
}
