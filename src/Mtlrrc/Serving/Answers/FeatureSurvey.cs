using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The weighted means and deviations of some rows' features, and the terms that they give a model.
/// A code counts as its level's effect, and an extreme cell as its column's median.
/// </summary>
internal sealed class FeatureSurvey
{
    private const double Rounding = 1e-9;

    private readonly MultiTaskModel _model;
    private readonly TaskSet _tasks;
    private readonly double[] _deviations;
    private readonly bool[] _isIndicator;

    public FeatureSurvey(MultiTaskModel model, TaskSet tasks)
    {
        _model = model;
        _tasks = tasks;
        _deviations = new double[model.FeatureCount];
        _isIndicator = new bool[model.FeatureCount];
        Array.Fill(_isIndicator, true);
        Means = new double[model.FeatureCount];
        Measure();
    }

    public double[] Means { get; }

    public double MeanResponse { get; private set; }

    /// <summary>The baseline, then each feature that varies and is not the reference of others.</summary>
    public EffectTerm[] Terms()
    {
        int?[] references = FindReferences();
        List<EffectTerm> terms = [new(EffectKind.Baseline)];
        for (int feature = 0; feature < Means.Length; feature++)
        {
            bool isCoded = _model.GetLevels(feature).Count > 0;
            if (isCoded || (_deviations[feature] > 0 && references[feature] != feature))
            {
                terms.Add(new(isCoded ? EffectKind.Category : EffectKind.Coefficient)
                {
                    Feature = feature,
                    Reference = references[feature],
                    Scale = _deviations[feature],
                });
            }
        }

        return [.. terms];
    }

    private void Measure()
    {
        double[] values = new double[Means.Length];
        double[] variances = new double[Means.Length];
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
                    RunningMoments.Add(values, share, Means, variances);
                }
            }
        }

        for (int feature = 0; feature < variances.Length; feature++)
        {
            _deviations[feature] = Math.Sqrt(variances[feature]);
        }
    }

    private void Read(ReadOnlySpan<double> features, Span<double> values)
    {
        Design? design = _model.State.Learned?.Population.Design;
        ColumnRange[]? fences = design?.Fences;
        for (int feature = 0; feature < features.Length; feature++)
        {
            double value = features[feature];
            _isIndicator[feature] &= value is 0 or 1;
            values[feature] = fences is not null && fences[feature].Excludes(value) ? fences[feature].Median : value;
        }

        foreach (Category category in design?.Categories ?? [])
        {
            if (category.IsCoded)
            {
                _isIndicator[category.FirstFeature] = false;
                values[category.FirstFeature] = design!.ResponseScale * category.EffectOf(features);
            }
        }
    }

    /// <summary>For each column of a complete one-hot run, the run's commonest column.</summary>
    private int?[] FindReferences()
    {
        int?[] references = new int?[Means.Length];
        for (int start = 0; start < Means.Length; start++)
        {
            int end = start;
            double sum = 0;
            while (end < Means.Length && _isIndicator[end] && sum < 1 - Rounding)
            {
                sum += Means[end++];
            }

            if (end - start > 1 && Math.Abs(sum - 1) < Rounding && HasOneHotInEveryRow(start, end - start))
            {
                // Rounding must not decide between levels that are equally common.
                double most = Means[start..end].Max();
                int commonest = Array.FindIndex(Means, start, mean => mean > most - Rounding);
                Array.Fill(references, commonest, start, end - start);
                start = end - 1;
            }
        }

        return references;
    }

    private bool HasOneHotInEveryRow(int start, int count)
    {
        for (int task = 0; task < _tasks.Count; task++)
        {
            TaskRows rows = _tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                if (rows.Weight(row) > 0 && Vectors.Sum(rows.Features(row).Slice(start, count)) != 1)
                {
                    return false;
                }
            }
        }

        return true;
    }
}
