namespace Mtlrrc;

/// <summary>A task that has just been classified.</summary>
/// <param name="Assignment">Its place in the population.</param>
/// <param name="Summary">The rows that counted.</param>
/// <param name="Classifier">Holds its posterior, until the worker classifies another task.</param>
internal readonly record struct ClassifiedTask(Assignment Assignment, TaskSummary Summary, TaskClassifier Classifier);

/// <summary>The tasks that a population is learned from. Workers may load different tasks at once.</summary>
internal interface ITaskSource
{
    int Count { get; }

    /// <summary>The most rows of any summary's root.</summary>
    int MostRootRows { get; }

    /// <summary>Whether a sample will not do, as when a rare level's rows may be in any task.</summary>
    bool NeedsEveryTask => false;

    /// <summary>A task's summary, which is good until this worker loads another.</summary>
    TaskSummary Load(int task, int worker);

    /// <summary>These tasks, given in order, in a form that is quick to load many times.</summary>
    ITaskSource Sample(int[] tasks) => new KeptTasks(this, tasks);

    /// <summary>Classifies a task afresh. A source that has the rows may weigh them again as it does.</summary>
    /// <param name="population">The population.</param>
    /// <param name="task">The task.</param>
    /// <param name="onlyCluster">The one cluster that it may join; −1 for any.</param>
    /// <param name="worker">The caller's number.</param>
    /// <param name="classifier">The caller's scratch.</param>
    ClassifiedTask Classify(Population population, int task, int onlyCluster, int worker, TaskClassifier classifier)
    {
        TaskSummary summary = Load(task, worker);
        return new(classifier.Classify(population, summary, onlyCluster), summary, classifier);
    }

    /// <summary>Fits what the summaries take as given, such as the effects that all tasks share.</summary>
    /// <param name="learner">Passes over this source.</param>
    /// <param name="estimate">The start.</param>
    /// <param name="learnsVariances">False if only coefficients may move.</param>
    Estimate FitRowTerms(Learner learner, Estimate estimate, bool learnsVariances) => estimate;

    /// <summary>Learns the rows' tails, which no summary depends on, once the rest has settled.</summary>
    Estimate FitTails(Learner learner, Estimate estimate) => estimate;
}

/// <summary>Quadratic copies of some tasks' summaries.</summary>
internal sealed class KeptTasks(ITaskSource source, int[] tasks) : ITaskSource
{
    private readonly TaskSummary[] _summaries = Array.ConvertAll(tasks, task => source.Load(task, 0).Freeze());

    public int Count => _summaries.Length;

    public int MostRootRows { get; } = source.MostRootRows;

    public TaskSummary Load(int task, int worker) => _summaries[task];
}
