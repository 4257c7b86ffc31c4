namespace Mtlrrc;

/// <summary>
/// Slopes whose log-variances scatter normally about a common mean: those of the numbers, or of one small category's levels.
/// The mean has a <see cref="HalfCauchy"/> prior, and the scatter is learned, so equal variances and unequal ones need no separate forms.
/// </summary>
/// <param name="Members">Their places among the learned columns.</param>
/// <param name="Mean">Their mean log-variance.</param>
/// <param name="Precision">1/ω², the precision of their log-variances about it.</param>
internal sealed record VarianceGroup(int[] Members, double Mean, double Precision)
{
    /// <summary>The variance that they add to a prediction together.</summary>
    public double Total => Members.Length * Math.Exp(Mean);
}

/// <summary>What the sums of some tasks say about the variances of their Σ, in the logarithms of those that are learned.</summary>
internal sealed class SpreadEvidence
{
    private readonly double _interceptKept;
    private readonly double[] _logVariances;
    private readonly double[] _rowGradients;
    private readonly double[] _fishers;
    private readonly VarianceGroup[] _groupOf;

    /// <param name="population">The population, which says which variances are learned.</param>
    /// <param name="spread">The present Σ.</param>
    /// <param name="sums">The sums of the tasks that have it.</param>
    /// <param name="leverage">What their centroids use up.</param>
    public SpreadEvidence(Population population, Covariance spread, ClusterSums sums, Leverage leverage)
    {
        Design design = population.Design;
        SlopeCount = population.Form == CovarianceForm.Level ? 0 : design.VaryingSlopes.Length;
        Columns = design.LearnedColumns[(design.VaryingSlopes.Length - SlopeCount)..];
        Spread = spread;
        Sums = sums;
        Kept = Math.Max(0, 1 - leverage.Slopes);
        _interceptKept = design.LearnsIntercepts && sums.Information(design.SlopeCount) is > 0 and double whole ? 1 - (leverage.Intercept / whole) : 0;
        _logVariances = new double[Columns.Length];
        _rowGradients = new double[Columns.Length];
        _fishers = new double[Columns.Length];
        for (int i = 0; i < Columns.Length; i++)
        {
            double variance = spread.Variances[Columns[i]];
            _logVariances[i] = Math.Log(variance);
            _rowGradients[i] = 0.5 * variance * (sums.Scatter(Columns[i]) - Expected(i));
            _fishers[i] = 0.5 * KeptOf(i) * variance * variance * sums.Squares(Columns[i]);
        }

        Groups = SlopeCount == 0 ? [] : Array.ConvertAll(design.SlopeGroups, Group);
        _groupOf = new VarianceGroup[SlopeCount];
        Array.ForEach(Groups, group => Array.ForEach(group.Members, member => _groupOf[member] = group));
    }

    /// <summary>The columns whose variances are learned: slopes, and then perhaps the intercept.</summary>
    public int[] Columns { get; }

    public int SlopeCount { get; }

    public VarianceGroup[] Groups { get; }

    public Covariance Spread { get; }

    public ClusterSums Sums { get; }

    /// <summary>Ã over A for the slopes. See <see cref="Leverage"/>.</summary>
    public double Kept { get; }

    /// <summary>The same for the i-th learned column, which may be the intercept's.</summary>
    public double KeptOf(int i) => i < SlopeCount ? Kept : Math.Max(0, _interceptKept);

    /// <summary>(Σ Ã)_jj for the i-th learned column.</summary>
    public double Expected(int i) => KeptOf(i) * Sums.Information(Columns[i]);

    /// <summary>The information about the i-th log-variance, were Σ diagonal.</summary>
    public double Fisher(int i) => _fishers[i];

    /// <summary>The gradient of the log prior in the i-th log-variance.</summary>
    public double PriorGradient(int i) => i < SlopeCount && _groupOf[i] is var group
        ? (group.Precision * (group.Mean - _logVariances[i])) + (HalfCauchy.Gradient(group.Total) / group.Members.Length)
        : HalfCauchy.Gradient(Spread.Variances[Columns[i]]);

    /// <summary>Minus the log prior's second derivative in two log-variances.</summary>
    public double PriorCurvature(int i, int j)
    {
        if (i >= SlopeCount || j >= SlopeCount || !ReferenceEquals(_groupOf[i], _groupOf[j]))
        {
            return i == j ? HalfCauchy.Curvature : 0;
        }

        double share = 1.0 / _groupOf[i].Members.Length;
        return (_groupOf[i].Precision * ((i == j ? 1 : 0) - share)) + (HalfCauchy.Curvature * share * share);
    }

    /// <summary>The gradient of the log posterior in the log-variances of a diagonal Σ.</summary>
    public double[] Gradient()
    {
        double[] gradient = new double[Dense.StrideFor(Columns.Length)];
        for (int i = 0; i < Columns.Length; i++)
        {
            gradient[i] = _rowGradients[i] + PriorGradient(i);
        }

        return gradient;
    }

    /// <summary>The log prior of the variances, with what integrating them out adds by Laplace's method.</summary>
    /// <param name="fishers">The information about each log-variance; null for that of a diagonal Σ.</param>
    public double LogWeight(double[]? fishers = null)
    {
        fishers ??= _fishers;
        double sum = Columns.Length > SlopeCount ? HalfCauchy.LogWeight(Spread.Variances[Columns[^1]], fishers[^1]) : 0;
        foreach (VarianceGroup group in Groups)
        {
            double together = 0;
            foreach (int i in group.Members)
            {
                double deviation = _logVariances[i] - group.Mean;
                sum -= 0.5 * ((group.Precision * deviation * deviation) + Math.Log(1 + (fishers[i] / group.Precision)));
                together += fishers[i] / (1 + (fishers[i] / group.Precision));
            }

            sum += HalfCauchy.LogWeight(group.Total, together);
            sum += NoisePrior.LogDensity(group.Precision * Policy.LogVarianceSpread * Policy.LogVarianceSpread, Policy.LogVarianceFreedom);
        }

        return sum;
    }

    /// <summary>ω² = (Σ squared deviations + the prior's) / (the number of them that the rows decide + the prior's freedom), iterated.</summary>
    private VarianceGroup Group(int[] members)
    {
        double mean = members.Average(member => _logVariances[member]);
        double priorVariance = Policy.LogVarianceSpread * Policy.LogVarianceSpread;

        // A full Σ's variances are held by its correlations as well, so they are taken where they stand.
        double common = members.Sum(member => _rowGradients[member]) / (members.Sum(Fisher) + HalfCauchy.Curvature);
        double[] pulls = Array.ConvertAll(members, member => Spread.IsFull ? 0 : _rowGradients[member] - (common * _fishers[member]));
        double variance = priorVariance;
        for (int round = 0; round < 6; round++)
        {
            double squares = Policy.LogVarianceFreedom * priorVariance;
            double decided = Policy.LogVarianceFreedom;
            for (int index = 0; index < members.Length; index++)
            {
                double fisher = _fishers[members[index]];
                double standing = _logVariances[members[index]] - mean;
                double uncertainty = variance / (1 + (fisher * variance));
                double deviation = Spread.IsFull ? standing : ((fisher * standing) + pulls[index]) * uncertainty;
                deviation = Math.Clamp(deviation, standing - Math.Log(SpreadStep.LongestStep), standing + Math.Log(SpreadStep.LongestStep));
                squares += deviation * deviation;
                decided += fisher * uncertainty * (members.Length - 1) / members.Length;
            }

            variance = squares / decided;
        }

        return new(members, mean, 1 / variance);
    }
}
