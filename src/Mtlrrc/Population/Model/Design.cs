using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// How a user's row becomes the model's: standardised columns that end with the intercept's, shared terms whose effects
/// join the offset, and a response and weight in standard units. Immutable.
/// </summary>
/// <param name="Likelihood">The distribution of the response.</param>
/// <param name="Map">The columns.</param>
internal sealed record Design(Likelihood Likelihood, FeatureMap Map)
{
    // A copy forgets these when what they follow from is changed.
    private int[][]? _slopeGroups;
    private int[]? _learnedColumns;
    private TiledRanges? _tiledFences;

    /// <summary>
    /// The columns. Its intercept is a column whenever there is one, and its baseline is in the response's units.
    /// </summary>
    public FeatureMap Map
    {
        get;
        init => (field, Width, HasIntercept, _learnedColumns) =
            (value, value.Width, value.Intercept != InterceptMode.None, null);
    } = Map;

    /// <summary>Whether the intercepts have a vague prior, in place of a learned one.</summary>
    public bool HasFreeIntercepts { get; init => (field, _learnedColumns) = (value, null); }

    /// <summary>
    /// The columns that vary within some task. Any other column only moves intercepts, and its slope is shared.
    /// </summary>
    public int[] VaryingSlopes
    {
        get;
        init => (field, _slopeGroups, _learnedColumns) = (value, null, null);
    } = [];

    /// <summary>
    /// For each varying slope, 0 if it is a number's, and else the number of the small category whose level it is.
    /// </summary>
    public int[] SlopeKinds { get; init => (field, _slopeGroups) = (value, null); } = [];

    /// <summary>The places in <see cref="VaryingSlopes"/> of each kind's slopes.</summary>
    public int[][] SlopeGroups => _slopeGroups ??=
        [.. Enumerable.Range(0, VaryingSlopes.Length).GroupBy(place => SlopeKinds.ElementAtOrDefault(place))
            .Select(group => group.ToArray())];

    /// <summary>What a Gaussian response is divided by; 1 for the other families.</summary>
    public double ResponseScale { get; init; } = 1;

    /// <summary>What weights are multiplied by: 1, unless they are relative.</summary>
    public double WeightScale { get; init; } = 1;

    /// <summary>Whether a row of weight k stands for k rows.</summary>
    public bool WeightsRepeatRows { get; init; }

    /// <summary>Whether rows that look like gross errors may be discounted.</summary>
    public bool ScreensRows { get; init; } = true;

    /// <summary>The categories whose effects all tasks share: coded ones, and long runs of one-hot columns.</summary>
    public Category[] Categories { get; init; } = [];

    /// <summary>The short runs of one-hot columns, whose levels have slopes in every task.</summary>
    public Grouping[] SmallCategories { get; init; } = [];

    /// <summary>Every category of a row, in a new array.</summary>
    public Grouping[] Groupings => [.. Categories, .. SmallCategories];

    /// <summary>The curves, the seasons and the effects of missing cells.</summary>
    public BasisTerm[] BasisTerms { get; init; } = [];

    /// <summary>
    /// Whether a row's offset has effects to be learned, which takes the rows and not just their summaries.
    /// </summary>
    public bool HasSharedTerms => BasisTerms.Length > 0 || Array.Exists(Categories, category => category.HasContrasts);

    /// <summary>
    /// The feature that repeats the rows' time for the seasons to read, and has no slope; null for none.
    /// </summary>
    public int? Clock { get; init; }

    /// <summary>Whether NaN stands for a missing feature.</summary>
    public bool KeepsMissing => Map.Scales is [{ Fill: not null }, ..];

    public ResponseLimit Limit { get; init; } = ResponseLimit.None;

    /// <summary>The features that have no curve and would clearly gain by one.</summary>
    public int[] SuggestedCurves { get; init; } = [];

    public CodedFeatures Codes { get; init; } = CodedFeatures.None;

    /// <summary>
    /// The values that are not extreme: of each feature, and then of the response, less any offset if it is Gaussian.
    /// </summary>
    public ColumnRange[] Fences { get; init => (field, _tiledFences) = (value, null); } = [];

    /// <summary>
    /// The share of the training rows' degrees of freedom that the shared terms have not used up.
    /// </summary>
    public double FreedomKept { get; init; } = 1;

    /// <summary>p, the number of coefficients.</summary>
    public int Width { get; private init; } = Map.Width;

    public bool HasIntercept { get; private init; } = Map.Intercept != InterceptMode.None;

    /// <summary>The number of columns before the intercept's, which is also that column's index.</summary>
    public int SlopeCount => HasIntercept ? Width - 1 : Width;

    /// <summary>Whether the spread of the intercepts, and the effect of context on them, are learned.</summary>
    public bool LearnsIntercepts => HasIntercept && !HasFreeIntercepts;

    /// <summary>The columns whose spread is learned: the varying slopes, and then perhaps the intercept.</summary>
    public int[] LearnedColumns =>
        _learnedColumns ??= LearnsIntercepts ? [.. VaryingSlopes, SlopeCount] : VaryingSlopes;

    public int Stride => StrideFor(Width);

    /// <summary>The padded length of a vector of coefficients, which leaves room for the response after them.</summary>
    public static int StrideFor(int width) => Dense.StrideFor(width + 1);

    /// <summary>
    /// About what a pass over one task costs, in multiply-adds. Small tasks cost mostly their calls, and tasks that are
    /// not Gaussian must be expanded again each time.
    /// </summary>
    public static long WorkPerTask(Likelihood likelihood, int rootRows, int stride) =>
        (5_000 + ((rootRows + 8L) * (rootRows + 8) * (stride + 8))) * (likelihood.IsQuadratic ? 1 : 3);

    /// <summary>For each feature, whether only shared terms read it, so that it never has a slope.</summary>
    public static bool[] SharedFeatures(int featureCount, Category[] categories, int? clock)
    {
        bool[] isShared = [.. Enumerable.Range(0, featureCount).Select(feature => feature == clock)];
        Array.ForEach(categories, category => isShared.AsSpan(category.Features).Fill(true));
        return isShared;
    }

    /// <summary>The part of a row's linear predictor that is the same for every task, in standard units.</summary>
    public double Offset(ReadOnlySpan<double> features, double offset, bool withCodes = true) =>
        ((offset + Map.Baseline) / ResponseScale) + Offset(features, withCodes);

    /// <summary>What the shared terms add to a row's linear predictor, in standard units.</summary>
    /// <param name="features">The row's raw features.</param>
    /// <param name="withCodes">False to leave out the coded categories.</param>
    public double Offset(ReadOnlySpan<double> features, bool withCodes = true)
    {
        double sum = 0;
        foreach (Category category in Categories)
        {
            sum += withCodes || !category.IsCoded ? category.EffectOf(features) : 0;
        }

        foreach (BasisTerm term in BasisTerms)
        {
            sum += term.EffectOf(features);
        }

        return sum;
    }

    /// <summary>The same design with no slope that varies between tasks.</summary>
    public Design WithSharedSlopes() => this with { VaryingSlopes = [], SlopeKinds = [] };

    /// <summary>The category of a coded feature.</summary>
    public Category CategoryOf(int feature) => Categories.First(category => category.FirstFeature == feature);

    /// <summary>The same design with other levels of a coded feature, whose numbers are in standard units.</summary>
    public Design WithLevels(
        int feature, IReadOnlyList<string> names, double[] effects, double[] uncertainties, double variance)
    {
        var changed = new Category(feature, 0, effects, uncertainties, variance);
        CodedFeatures codes = CodedFeatures.None;
        foreach (int coded in Codes.Features)
        {
            codes = codes.With(coded, coded == feature ? names : Codes.LevelsOf(coded));
        }

        return this with
        {
            Categories =
                Array.ConvertAll(Categories, category => category.FirstFeature == feature ? changed : category),
            Codes = codes,
        };
    }

    /// <summary>
    /// Writes coefficients in the user's units, and returns their whole intercept there. Coded features get 0.
    /// </summary>
    public double ToOriginal(ReadOnlySpan<double> standard, Span<double> result)
    {
        double intercept = ResponseScale * Map.ToOriginal(standard, result);
        Vectors.Scale(ResponseScale, result, result);
        return Map.Baseline + intercept + WriteOneHotEffects(result);
    }

    /// <summary>
    /// Writes the coefficients of the one-hot categories' columns in the user's units, and returns what they add to the
    /// intercept.
    /// </summary>
    public double WriteOneHotEffects(Span<double> coefficients)
    {
        double intercept = 0;
        foreach (Category category in Categories)
        {
            double noneHot = category.IsCoded ? 0 : category.Effects[^1];
            intercept += ResponseScale * noneHot;
            for (int level = 0; level < category.ColumnCount; level++)
            {
                coefficients[category.FirstFeature + level] = ResponseScale * (category.Effects[level] - noneHot);
            }
        }

        return intercept;
    }

    /// <summary>False if no feature of these rows is past its fence.</summary>
    public bool MayHaveExtremeFeatures(ReadOnlySpan<double> rows) =>
        Map.Scales is not null || (_tiledFences ??= new(Fences.AsSpan(..^1))).Exclude(rows);

    /// <summary>The first feature of a row that is past its fence; −1 if there is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int ExtremeFeature(ReadOnlySpan<double> features)
    {
        ReadOnlySpan<ColumnRange> fences = Fences;
        for (int feature = 0; feature < features.Length; feature++)
        {
            if (fences[feature].Excludes(Map.Prepare(feature, features[feature])))
            {
                return feature;
            }
        }

        return -1;
    }
}

/// <summary>
/// The values of a column that are not extreme: those within <paramref name="Reach"/> of <paramref name="Median"/>.
/// </summary>
internal readonly record struct ColumnRange(double Median, double Reach)
{
    public static ColumnRange All => new(0, double.MaxValue);

    public bool Excludes(double value) => Math.Abs(value - Median) > Reach;
}
