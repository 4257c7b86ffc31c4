namespace Mtlrrc;

/// <summary>What <see cref="Simulation.Generate(SimulationOptions)"/> draws. The sizes default to the paper's.</summary>
public sealed record SimulationOptions
{
    /// <summary>How outlier tasks are made.</summary>
    public SimulationCase Case { get; init => field = Errors.Defined(value, nameof(Case)); } = SimulationCase.Unrelated;

    /// <summary>κ, the chance that a task is an outlier, from 0 to 1.</summary>
    public double OutlierShare
    {
        get;
        init => field = value is >= 0 and <= 1 ? value : throw Errors.Range($"OutlierShare is {value}, but must be from 0 to 1.", nameof(OutlierShare));
    } = 0.2;

    /// <summary>T, the number of tasks.</summary>
    public int TaskCount { get; init => field = Errors.AtLeast(1, value, nameof(TaskCount)); } = 150;

    /// <summary>p, the number of features.</summary>
    public int FeatureCount { get; init => field = Errors.AtLeast(1, value, nameof(FeatureCount)); } = 100;

    /// <summary>C, the number of clusters: at most the number of tasks, and of features.</summary>
    public int ClusterCount { get; init => field = Errors.AtLeast(1, value, nameof(ClusterCount)); } = 3;

    /// <summary>Training rows in each task.</summary>
    public int TrainingRows { get; init => field = Errors.AtLeast(1, value, nameof(TrainingRows)); } = 50;

    /// <summary>Validation rows in each task.</summary>
    public int ValidationRows { get; init => field = Errors.AtLeast(1, value, nameof(ValidationRows)); } = 100;

    /// <summary>Test rows in each task.</summary>
    public int TestRows { get; init => field = Errors.AtLeast(1, value, nameof(TestRows)); } = 50;

    /// <summary>σ², the variance of the noise in each response.</summary>
    public double NoiseVariance { get; init => field = Errors.NonNegative(value, nameof(NoiseVariance)); } = 5;

    /// <summary>The same seed and options give the same data on every version of .NET, up to the platform's rounding of logarithms.</summary>
    public int Seed { get; init; }
}
