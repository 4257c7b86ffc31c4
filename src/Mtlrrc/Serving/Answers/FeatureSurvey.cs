namespace Mtlrrc;

/// <summary>
/// The weighted means and deviations of some rows' features, and the terms that they give a model. A cell is read on
/// its feature's scale, a code as its level's effect, and an extreme cell as its column's median.
/// </summary>
internal sealed class FeatureSurvey
{
    private const double Rounding = 1e-9;

    private readonly MultiTaskModel _model;
    private readonly Design? _design;
    private readonly TaskSet _tasks;

    // Of each feature, then of the curves of each, and last of all the basis terms together.
    private readonly double[] _means;
    private readonly double[] _variances;

    public FeatureSurvey(MultiTaskModel model, TaskSet tasks)
    {
        _model = model;
        _design = model.State.Learned?.Population.Design;
        _tasks = tasks;
        _means = new double[(2 * model.FeatureCount) + 1];
        _variances = new double[_means.Length];
        Measure();
        Means = _means[..model.FeatureCount];
    }

    public double[] Means { get; }

    /// <summary>The mean of what the shared terms add to the coefficients' dot product.</summary>
    public double SharedMean => _means[^1] + (_design?.Codes.Features.Sum(feature => Means[feature]) ?? 0);

    public double MeanResponse { get; private set; }

    /// <summary>The baseline, then each feature that varies and is not the reference of others.</summary>
    public EffectTerm[] Terms()
    {
        int?[] references = FindReferences();
        List<EffectTerm> terms = [new(EffectKind.Baseline)];
        for (int feature = 0; feature < Means.Length; feature++)
        {
            int levels = _model.GetLevels(feature).Count;
            double variance = _variances[feature == _design?.Clock ? Means.Length + feature : feature];
            if (levels > 1 || (levels == 0 && variance > 0 && references[feature] != feature))
            {
                terms.Add(new(levels > 1 ? EffectKind.Category : EffectKind.Coefficient)
                {
                    Feature = feature,
                    Reference = references[feature],
                    Scale = Math.Sqrt(_variances[feature]),
                    CurveDeviation = Math.Sqrt(_variances[Means.Length + feature]),
                });
            }
        }

        return [.. terms];
    }

    private void Measure()
    {
        double[] values = new double[_means.Length];
        double total = 0;
        for (int task = 0; task < _tasks.Count; task++)
        {
            TaskRows rows = _tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                if (rows.Weight(row) > 0)
                {
                    total += rows.Weight(row);
                    double share = rows.Weight(row) / total;
                    MeanResponse += share * (rows.Y[row] - MeanResponse);
                    Read(rows.Features(row), values);
                    RunningMoments.Add(values, share, _means, _variances);
                }
            }
        }
    }

    private void Read(ReadOnlySpan<double> features, Span<double> values)
    {
        features.CopyTo(values);
        values[features.Length..].Clear();
        if (_design is not { } design)
        {
            return;
        }

        for (int feature = 0; feature < features.Length; feature++)
        {
            double value = design.Map.Prepare(feature, features[feature]);
            values[feature] = design.Fences[feature].Excludes(value) ? design.Fences[feature].Median : value;
        }

        foreach (Category category in design.Categories)
        {
            if (category.IsCoded)
            {
                values[category.FirstFeature] = design.ResponseScale * category.EffectOf(features);
            }
        }

        foreach (BasisTerm term in design.BasisTerms)
        {
            int? curved = (term.Basis as CurveBasis)?.Feature;
            if (curved is int extreme
                && design.Fences[extreme].Excludes(design.Map.Prepare(extreme, features[extreme])))
            {
                continue;
            }

            double effect = design.ResponseScale * term.EffectOf(features);
            values[^1] += effect;
            if (curved is int feature)
            {
                values[features.Length + feature] += effect;
            }
        }
    }

    /// <summary>For each column of a complete one-hot run, the run's commonest column.</summary>
    private int?[] FindReferences()
    {
        int?[] references = new int?[Means.Length];
        foreach (Grouping run in OneHotRuns.Find(_tasks).Where(run => run.IsComplete))
        {
            // Rounding must not decide between levels that are equally common.
            double most = Means[run.Features].Max();
            int commonest = Array.FindIndex(Means, run.FirstFeature, mean => mean > most - Rounding);
            references.AsSpan(run.Features).Fill(commonest);
        }

        return references;
    }
}
