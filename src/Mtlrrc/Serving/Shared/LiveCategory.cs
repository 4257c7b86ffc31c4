using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// A coded category whose levels' effects follow the rows, and to which levels can be added. A level keeps what rows
/// have said of it as a precision and a precision-weighted mean, which add across shards. All is in the user's units.
/// Any thread may read it while one changes it.
/// </summary>
internal sealed class LiveCategory(int feature)
{
    /// <summary>Where a cell holds the level's own sums, and those of other shards.</summary>
    public const int OwnAt = 2, ImportedAt = OwnAt + SumsLength, SumsLength = 2;

    private const int EffectAt = 0, VarianceAt = 1;

    // Training holds a lone level at zero, where the intercept stands for it.
    private const double HeldPrecision = 1e30;

    private const int VarianceRounds = 12;

    private readonly ConcurrentDictionary<string, int> _codes = new(StringComparer.Ordinal);
    private readonly List<string> _names = [];
    private double _priorVariance;

    public int Feature => feature;

    public Cells Levels { get; } = new(ImportedAt + SumsLength);

    /// <summary>The levels' names in order of code, in a new array.</summary>
    public string[] Names
    {
        get
        {
            lock (_names)
            {
                return [.. _names];
            }
        }
    }

    /// <summary>The category as training left it.</summary>
    public static LiveCategory Of(Design design, Category trained)
    {
        double scale = design.ResponseScale;
        var category = new LiveCategory(trained.FirstFeature) { _priorVariance = scale * scale * trained.Variance };
        foreach ((int level, string name) in design.Codes.LevelsOf(trained.FirstFeature).Index())
        {
            Span<double> cell = category.Levels[category.Add(name)];
            cell[EffectAt] = scale * trained.Effects[level];
            cell[VarianceAt] = scale * scale * trained.Uncertainties[level];
            double precision = cell[VarianceAt] > 0 ? 1 / cell[VarianceAt] : HeldPrecision / category._priorVariance;
            cell[OwnAt] = Math.Max(0, precision - (1 / category._priorVariance));
            cell[OwnAt + 1] = precision * cell[EffectAt];
        }

        return category;
    }

    public static LiveCategory Read(BinaryReader fields, int feature)
    {
        var category = new LiveCategory(feature) { _priorVariance = fields.ReadSize() };
        for (int left = fields.ReadCount(); left > 0; left--)
        {
            category.Add(fields.ReadString());
        }

        category.Levels.Read(fields);
        return category._priorVariance > 0 && category.Levels.Count == category._names.Count
            ? category
            : throw BinaryFields.OutOfRange();
    }

    public void Write(BinaryWriter fields)
    {
        fields.Write(_priorVariance);
        fields.Write(_names.Count);
        _names.ForEach(fields.Write);
        Levels.Write(fields);
    }

    public bool TryFind(string name, out int code) => _codes.TryGetValue(name, out code);

    /// <summary>Adds a level about which nothing is known, and returns its code.</summary>
    public int Add(string name)
    {
        lock (_names)
        {
            int code = _names.Count;
            Levels.GrowTo(code + 1);
            Solve(Levels[code]);
            _names.Add(name);
            _codes.TryAdd(name, code);
            return code;
        }
    }

    /// <summary>A row's code, which must name a level or be <see cref="CodedFeatures.Unseen"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int CodeOf(ReadOnlySpan<double> features)
    {
        double code = features[feature];
        return code >= CodedFeatures.Unseen && code < Levels.Count && double.IsInteger(code)
            ? (int)code
            : throw Errors.Argument(
                $"Feature {feature} is {code}, but must be a level's code from 0 to {Levels.Count - 1}, or -1 for none.",
                nameof(features));
    }

    public double Effect(int code) => code < 0 ? 0 : Levels[code][EffectAt];

    public double Variance(int code) => code < 0 ? _priorVariance : Levels[code][VarianceAt];

    /// <summary>Learns from a row's error, whose variance includes that of this level's effect.</summary>
    public void Learn(int code, double error, double variance)
    {
        if (code >= 0 && variance - Variance(code) is > 0 and double others)
        {
            Span<double> cell = Levels[code];
            cell[OwnAt] += 1 / others;
            cell[OwnAt + 1] += (cell[EffectAt] + error) / others;
            Solve(cell);
        }
    }

    /// <summary>Learns τ² again, as the effects' squares over the number of effects that the rows decide.</summary>
    public void LearnVariance()
    {
        double variance = _priorVariance;
        for (int round = 0; round < VarianceRounds; round++)
        {
            // The last τ² counts as one level, so that a few cannot take it to zero.
            double squares = _priorVariance;
            double decided = 1;
            for (int code = 0; code < Levels.Count; code++)
            {
                Span<double> cell = Levels[code];
                double precision = cell[OwnAt] + cell[ImportedAt];
                double posterior = 1 / (precision + (1 / variance));
                double effect = (cell[OwnAt + 1] + cell[ImportedAt + 1]) * posterior;
                squares += effect * effect;
                decided += precision * variance < Math.Sqrt(HeldPrecision) ? precision * posterior : 0;
            }

            variance = squares / decided;
        }

        _priorVariance = variance > 0 && double.IsFinite(variance) ? variance : _priorVariance;
        SolveAll();
    }

    /// <summary>Works out every effect again from its sums.</summary>
    public void SolveAll()
    {
        for (int code = 0; code < Levels.Count; code++)
        {
            Solve(Levels[code]);
        }
    }

    /// <summary>A design with today's levels and effects.</summary>
    public Design WriteInto(Design design)
    {
        double scale = design.ResponseScale;
        int[] codes = [.. Enumerable.Range(0, Levels.Count)];
        double[] effects = Array.ConvertAll(codes, code => Effect(code) / scale);
        double[] variances = Array.ConvertAll(codes, code => Variance(code) / (scale * scale));
        return design.WithLevels(feature, Names, effects, variances, _priorVariance / (scale * scale));
    }

    private void Solve(Span<double> cell)
    {
        double variance = 1 / (cell[OwnAt] + cell[ImportedAt] + (1 / _priorVariance));
        cell[VarianceAt] = variance;
        cell[EffectAt] = variance * (cell[OwnAt + 1] + cell[ImportedAt + 1]);
    }
}
