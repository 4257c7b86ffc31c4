using System.Text.Json.Serialization;
using static Mtlrrc.ModelReader;

namespace Mtlrrc;

/// <summary>
/// What format 3 adds to a population: the features' scales, the curves and the limit. Reading trusts none of it.
/// </summary>
internal sealed class PopulationTerms
{
    private const string Spline = "spline", Season = "season", Missing = "missing";

    public bool ScreensRows { get; set; }

    /// <summary>−1 for none.</summary>
    public int Clock { get; set; }

    /// <summary>A <see cref="ResponseLimit"/>'s four numbers.</summary>
    [JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
    public double[] Limit { get; set; } = [];

    /// <summary>For each feature, or for none, its <see cref="FeatureScale.Origin"/>.</summary>
    public double[] Origins { get; set; } = [];

    public double[] Units { get; set; } = [];

    /// <summary>Empty unless missing cells are kept.</summary>
    public double[] Fills { get; set; } = [];

    public RunSection[] SmallCategories { get; set; } = [];

    public BasisSection[] Bases { get; set; } = [];

    /// <summary>Null for a design that format 2 holds whole.</summary>
    public static PopulationTerms? Describe(Design design)
    {
        if (design is { ScreensRows: true, Clock: null, Map.Scales: null, SmallCategories: [], BasisTerms: [] }
            && design.Limit == ResponseLimit.None)
        {
            return null;
        }

        FeatureScale[] scales = design.Map.Scales ?? [];
        return new()
        {
            ScreensRows = design.ScreensRows,
            Clock = design.Clock ?? -1,
            Limit = [design.Limit.Least, design.Limit.Most, design.Limit.LeastRate, design.Limit.MostRate],
            Origins = Array.ConvertAll(scales, scale => scale.Origin),
            Units = Array.ConvertAll(scales, scale => scale.Unit),
            Fills = [.. scales.Select(scale => scale.Fill).OfType<double>()],
            SmallCategories = Array.ConvertAll(design.SmallCategories, run => new RunSection
            {
                Feature = run.FirstFeature,
                Columns = run.ColumnCount,
                IsComplete = run.IsComplete,
                HasSpareCodes = run.HasSpareCodes,
            }),
            Bases = Array.ConvertAll(design.BasisTerms, Describe),
        };
    }

    /// <summary>Whether a list holds a null, which the serialiser lets through.</summary>
    public bool HasNull() => SmallCategories.Contains(null) || Bases.Contains(null);

    public void AddTo(ModelChecksum sum)
    {
        sum.Numbers(ScreensRows ? 1 : 0, Clock).List(Limit).List(Origins).List(Units).List(Fills)
            .Numbers(SmallCategories.Length);
        Array.ForEach(SmallCategories, run =>
            sum.Numbers(run.Feature, run.Columns, run.IsComplete ? 1 : 0, run.HasSpareCodes ? 1 : 0));
        sum.Numbers(Bases.Length);
        foreach (BasisSection basis in Bases)
        {
            sum.Text(basis.Kind).List([.. basis.Features]).List(basis.Knots).List(basis.Values)
                .Numbers(basis.Ripples ? 1 : 0, basis.Period);
            sum.List(basis.Effects).List(basis.Covariance).Numbers(basis.Variance);
        }
    }

    /// <exception cref="InvalidDataException">A value is out of range, or a list has the wrong length.</exception>
    public Design AddTo(Design design)
    {
        FeatureMap map = design.Map with { Scales = RestoreScales(design.Map.FeatureCount) };
        Require(Limit.Length == 4 && Limit[0] < Limit[1] && Limit[2] < Limit[3], "its limit is out of range");
        Require(Clock >= -1 && Clock < map.FeatureCount && !map.Kept!.Contains(Clock), "its clock is out of range");
        foreach (RunSection run in SmallCategories)
        {
            bool fits = run is { Feature: >= 0, Columns: > 0 } && (long)run.Feature + run.Columns <= map.FeatureCount;
            Require(
                fits && (!run.HasSpareCodes || design.Codes.Features.Contains(run.Feature + run.Columns)),
                "a category is out of range");
        }

        return design with
        {
            Map = map,
            ScreensRows = ScreensRows,
            Clock = Clock < 0 ? null : Clock,
            Limit = new(Limit[0], Limit[1], Limit[2], Limit[3]),
            SmallCategories = Array.ConvertAll(SmallCategories, run => new Grouping(run.Feature, run.Columns)
            {
                IsComplete = run.IsComplete,
                HasSpareCodes = run.HasSpareCodes,
            }),
            BasisTerms = Array.ConvertAll(Bases, basis => RestoreTerm(basis, map)),
        };
    }

    private static BasisSection Describe(BasisTerm term) => new()
    {
        Kind = term.Basis is SplineBasis ? Spline : term.Basis is SeasonBasis ? Season : Missing,
        Features = term.Basis is CurveBasis curve ? [curve.Feature] : ((MissingBasis)term.Basis).Features,
        Knots = (term.Basis as SplineBasis)?.Knots ?? [],
        Values = (term.Basis as SplineBasis)?.AtKnots(term.Effects) ?? [],
        Ripples = term.Basis is SplineBasis { Ripples: true },
        Period = (term.Basis as SeasonBasis)?.Period ?? 0,
        Effects = term.Effects,
        Covariance = term.Covariance,
        Variance = term.Variance,
    };

    private static BasisTerm RestoreTerm(BasisSection section, FeatureMap map)
    {
        int count = section.Effects.Length;
        Require(count is > 0 and <= Basis.MostFunctions, "a shared term has too few or too many effects");
        Require(
            Array.TrueForAll(section.Features, feature => (uint)feature < map.FeatureCount),
            "a shared term's feature is out of range");
        Require(AreFinite(section.Effects) && AreFinite(section.Covariance), "a shared term is not finite");
        Require(section.Variance > 0 && double.IsFinite(section.Variance), "a variance is not positive");
        Basis basis = section switch
        {
            { Kind: Missing } => new MissingBasis(section.Features),
            { Kind: Season, Features: [int feature], Period: > 0 } =>
                new SeasonBasis(feature, section.Period, count / 2),
            { Kind: Spline, Features: [int feature] } when section.Knots.Length == count + 2 && Rise(section.Knots) =>
                new SplineBasis(feature, map.Scales?[feature] ?? default, section.Knots) { Ripples = section.Ripples },
            _ => throw new InvalidDataException(
                $"its shared term '{section.Kind}' is unknown to this release or out of range"),
        };
        Require(
            basis.Count == count && section.Covariance.Length == count * count,
            "a shared term's effects do not match its basis");
        return new(basis, section.Effects, section.Covariance, section.Variance);
    }

    private static bool AreFinite(double[] values) => Array.TrueForAll(values, double.IsFinite);

    private static bool Rise(double[] knots) =>
        AreFinite(knots) && knots.Zip(knots.Skip(1)).All(pair => pair.First < pair.Second);

    private FeatureScale[]? RestoreScales(int featureCount)
    {
        int count = Origins.Length;
        bool match = (count == 0 || count == featureCount) && Units.Length == count
            && (Fills.Length == 0 || Fills.Length == count);
        Require(match, "the features' scales do not match the features");
        Require(
            AreFinite([.. Origins, .. Units, .. Fills]) && Array.TrueForAll(Units, unit => unit >= 0),
            "a feature's scale is out of range");
        return count == 0
            ? null
            : [.. Origins.Select(
                (origin, feature) => new FeatureScale(origin, Units[feature], Fills is [] ? null : Fills[feature]))];
    }

    internal sealed class RunSection
    {
        public int Feature { get; set; }

        public int Columns { get; set; }

        public bool IsComplete { get; set; }

        public bool HasSpareCodes { get; set; }
    }

    internal sealed class BasisSection
    {
        public string Kind { get; set; } = "";

        public int[] Features { get; set; } = [];

        public double[] Knots { get; set; } = [];

        /// <summary>The curve at its knots, for other programs. It follows from the effects.</summary>
        public double[] Values { get; set; } = [];

        public bool Ripples { get; set; }

        public double Period { get; set; }

        public double[] Effects { get; set; } = [];

        public double[] Covariance { get; set; } = [];

        public double Variance { get; set; }
    }
}
