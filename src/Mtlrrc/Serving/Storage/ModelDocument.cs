using System.Text.Json.Serialization;

namespace Mtlrrc;

/// <summary>A model file, member for member. A member left out keeps its default, which the checksum then notices.</summary>
internal sealed class ModelDocument
{
    public const string FormatName = "mtlrrc-model";
    public const int CurrentVersion = 3;

    public string Format { get; set; } = "";

    /// <summary>Checked as it is read, because what follows in a newer format may not parse.</summary>
    public int Version
    {
        get;
        set
        {
            field = value;
            RefuseNewerVersion();
        }
    }

    public string Checksum { get; set; } = "";

    public string Family { get; set; } = "";

    /// <summary>From format 3 on, where the family has a parameter or anything was learned about its rows.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ModelLikelihood? Likelihood { get; set; }

    public string Intercept { get; set; } = "";

    public string[] Features { get; set; } = [];

    public ScalingSection Scaling { get; set; } = new();

    public StrengthsSection Strengths { get; set; } = new();

    public OutlierScreen? Screen { get; set; }

    public SolveSection Solve { get; set; } = new();

    public Dictionary<string, string> Metadata { get; set; } = [];

    /// <summary>From format 2 on, for an automatic fit.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public PopulationDocument? Population { get; set; }

    /// <summary>From format 3 on, for a fit in time: what all tasks' forecasts share.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public byte[]? Forecast { get; set; }

    public TaskSection[] Tasks { get; set; } = [];

    public void RefuseNewerVersion()
    {
        if (Format == FormatName && Version > CurrentVersion)
        {
            throw new InvalidDataException($"it has format version {Version}, which is newer than this release reads ({CurrentVersion}); update Mtlrrc");
        }
    }

    internal sealed class ScalingSection
    {
        public int[]? Kept { get; set; }

        public double[] Centers { get; set; } = [];

        public double[] InverseScales { get; set; } = [];

        public double InterceptScale { get; set; }

        public double Baseline { get; set; }
    }

    internal sealed class StrengthsSection
    {
        public string Penalty { get; set; } = "";

        public double Lambda1 { get; set; }

        public double Lambda2 { get; set; }

        public double Lambda3 { get; set; }

        public double Gamma { get; set; }

        public double Ridge { get; set; }

        public double UnitTaskSize { get; set; }

        public double Retention { get; set; }
    }

    [JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
    internal sealed class SolveSection
    {
        public string Status { get; set; } = "";

        public int Iterations { get; set; }

        public double Objective { get; set; }

        public double PrimalResidual { get; set; }

        public double DualResidual { get; set; }
    }

    internal sealed class TaskSection
    {
        public string Id { get; set; } = "";

        public double Size { get; set; }

        public int Cluster { get; set; }

        public bool IsOutlier { get; set; }

        public double OutlierShare { get; set; }

        public double FreeIntercept { get; set; }

        public double[] Coefficients { get; set; } = [];

        public double[] Centroid { get; set; } = [];

        [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
        public PopulationDocument.PosteriorSection? Posterior { get; set; }

        /// <summary>From format 3 on, for a fit in time: the task's state at its last row.</summary>
        [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
        public byte[]? State { get; set; }
    }
}
