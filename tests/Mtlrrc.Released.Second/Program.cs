// A program written against the second release's public API. It must keep compiling and passing, unchanged.
// Saved files must answer as they did. New fits need only be good, so that a later release may learn in another way.
#nullable enable
using Mtlrrc;
using Mtlrrc.Kernels;

Family[] families = [Family.Gaussian, Family.Binomial, Family.Poisson];
if (args is ["write", string destination])
{
    WriteRecord(destination);
    return 0;
}

int checks = 0, failures = 0;
string record = Path.Combine(AppContext.BaseDirectory, "SecondRelease");
string scratch = Directory.CreateTempSubdirectory("mtlrrc-released-").FullName;
try
{
    CheckSavedModel("given");
    foreach (Family family in families)
    {
        CheckSavedModel(NameOf(family));
        CheckOldPopulation(family);
        CheckCheckpoint(family);
        CheckNewFit(family);
    }

    CheckBuilder();
    CheckKernels();
}
finally
{
    Directory.Delete(scratch, recursive: true);
}

Console.WriteLine($"{checks - failures} of {checks} checks passed.");
return failures == 0 ? 0 : 1;

static string NameOf(Family family) => family.ToString().ToLowerInvariant();

static void Feed(LiveModel live, int number, World world, int task, int rows)
{
    for (int i = 0; i < rows; i++)
    {
        double[] row = world.Row();
        live.Observe(number, row, world.Response(task, row, 0.1), weight: 1, offset: 0.1);
    }
}

void WriteRecord(string folder)
{
    void Note(string path, IEnumerable<Answer> answers) => File.WriteAllLines(path + ".txt", answers.Select(answer => answer.Line));
    void Keep(string name, MultiTaskModel model)
    {
        string path = Path.Combine(folder, $"{name}.json");
        model.WithMetadata("owner", "sales").Save(path);
        Note(path, Answers.Of(MultiTaskModel.Load(path)));
    }

    var given = new FitOptions { Lambda1 = 1, Lambda2 = 0.5, Lambda3 = 0.5 };
    Keep("given", MultiTaskTrainer.Fit(new World(Family.Gaussian, 1).Tasks(hasItems: false), given).Model);
    foreach (Family family in families)
    {
        var world = new World(family, 1);
        TaskSet tasks = world.Tasks();
        FitResult fit = MultiTaskTrainer.Fit(tasks, new FitOptions { Family = family });
        Keep(NameOf(family), fit.Model);

        using LiveModel live = fit.CreateLiveModel(tasks, new LiveOptions { HalfLife = family == Family.Poisson ? 500 : null });
        Feed(live, live.GetOrAddTask("late"), world, 40, 30);
        live.RemoveTask(5);
        live.Refresh();
        Feed(live, 0, world, 0, 7);
        live.GetOrAddTask("idle");
        live.RemoveTask(7);
        string path = Path.Combine(folder, $"{NameOf(family)}.checkpoint");
        live.Save(path);
        Note(path, Answers.Of(live));
    }
}

void CheckAnswers(string file, IEnumerable<Answer> answers, string when)
{
    Dictionary<string, double> now = answers.ToDictionary(answer => answer.Name, answer => answer.Value);
    foreach (Answer then in File.ReadLines(Path.Combine(record, file + ".txt")).Select(Answer.Parse))
    {
        double value = now.GetValueOrDefault(then.Name, double.NaN);
        Check(then.Allows(value), $"{file}, {when}: {then.Line}, but is now {value}");
    }
}

void CheckSavedModel(string name)
{
    MultiTaskModel model = MultiTaskModel.Load(Path.Combine(record, $"{name}.json"));
    CheckAnswers($"{name}.json", Answers.Of(model), "loaded");
    using var stream = new MemoryStream();
    model.Save(stream);
    stream.Position = 0;
    CheckAnswers($"{name}.json", Answers.Of(MultiTaskModel.Load(stream)), "saved again");
}

void CheckOldPopulation(Family family)
{
    MultiTaskModel model = MultiTaskModel.Load(Path.Combine(record, $"{NameOf(family)}.json"));
    var world = new World(family, 2);
    TaskSet fresh = world.Tasks();
    NewTaskFit added = model.FitNewTask(fresh.GetFeatures(2), fresh.GetResponses(2), fresh.GetWeights(2), fresh.GetOffsets(2));
    Check(added.Cluster == model.GetCluster(2) && !added.IsOutlier, $"{family}: an old model places a new task");
    Check(world.RelativeError(2, row => added.Predict(row)) < 0.25, $"{family}: an old model fits a new task");
    CheckCoverage(family, world.Coverage((task, row) => model.PredictInterval(task, row, 0.9)), "an old model");
    CheckExplanation(family, model, fresh, "an old model");
}

void CheckCheckpoint(Family family)
{
    string file = $"{NameOf(family)}.checkpoint", copy = Path.Combine(scratch, file);
    using LiveModel live = LiveModel.Load(Path.Combine(record, file));
    CheckAnswers(file, Answers.Of(live), "loaded");
    live.Save(copy);
    using (LiveModel again = LiveModel.Load(copy))
    {
        CheckAnswers(file, Answers.Of(again), "saved again");
    }

    CheckLearning(family, live, new World(family, 3), "an old checkpoint");
}

void CheckNewFit(Family family)
{
    var world = new World(family, 4);
    TaskSet tasks = world.Tasks();
    FitResult fit = MultiTaskTrainer.Fit(tasks, new FitOptions { Family = family, KeepIntervals = true, WeightKind = WeightKind.Counts });
    MultiTaskModel model = fit.Model;
    Check(model.Status == SolveStatus.Converged && model.HasIntervals, $"{family}: a new fit converges");
    Check(Enumerable.Range(0, World.TaskCount).Average(task => world.RelativeError(task, row => model.Predict(task, row))) < 0.2, $"{family}: a new fit is good");
    Check(model.GetLevels(2) is { Count: World.ItemCount } levels && levels[4] == "item 4" && model.GetLevels(0).Count == 0, $"{family}: levels");
    Check(model.GetLevelEffect(2, 4) > model.GetLevelEffect(2, 1), $"{family}: level effects");
    Check(model.GetStandardErrors(0)[0] is > 0 and < 0.5 && model.GetCentroidStandardErrors(0)[0] is > 0 and < 0.5, $"{family}: standard errors");
    Check(fit.HeldOut is { } loss && loss.Chosen < loss.Pooled && loss.Separate > 0, $"{family}: held-out loss");
    Check(fit.HeldOutPredictions is [{ Weight: > 0 } held, ..] && tasks.GetResponses(held.Task)[held.Row] == held.Actual && double.IsFinite(held.Predicted), $"{family}: held-out rows");
    CheckCoverage(family, world.Coverage((task, row) => model.PredictInterval(task, row, 0.9)), "a new fit");
    if (family == Family.Gaussian)
    {
        Check(model.IsOutlier(World.Outlier) && model.GetCluster(0) == model.GetCluster(2) && model.GetCluster(0) != model.GetCluster(1), "a new fit's clusters");
        CheckExplanation(family, model, tasks, "a new fit");
    }

    // Unless the caller asks for more, a prediction is the dot product that the coefficients promise.
    double[] probe = [0.5, -0.25, 3];
    ReadOnlySpan<double> slopes = model.GetCoefficients(1);
    double predictor = model.GetIntercept(1) + (slopes[0] * probe[0]) + (slopes[1] * probe[1]) + model.GetLevelEffect(2, 3);
    Check(Near(model.Predict(1, probe), world.Mean(predictor)), $"{family}: the dot product");
    (double mean, double error, double lower, double upper) = model.Pooled.PredictInterval(probe, 0.9, offset: 0, weight: 1);
    Check(Near(mean, model.Pooled.Predict(probe)) && error > 0 && lower <= mean && mean <= upper, $"{family}: the pooled interval");

    using LiveModel live = fit.CreateLiveModel(tasks);
    Check(live is { TaskCount: World.TaskCount, FeatureCount: 3, FeatureNames: ["price", "heat", "item"], Options.HalfLife: null }, $"{family}: a new live model");
    CheckLearning(family, live, world, "a new live model");
    live.Dispose();
    Throws<ObjectDisposedException>(() => live.Predict(0, probe), "a disposed live model");
}

void CheckLearning(Family family, LiveModel live, World world, string which)
{
    string what = $"{family}, {which}";
    int added = live.GetOrAddTask("new"), count = live.TaskCount;
    double before = world.RelativeError(41, row => live.Predict(added, row));
    Feed(live, added, world, 41, world.TrainingRows);
    Check(before > 0.4 && world.RelativeError(41, row => live.Predict(added, row)) < 0.25, $"{what} learns a new task");
    Check(live.GetRowCount(added) > 0.95 * world.TrainingRows && live.GetOrAddTask("new") == added, $"{what} counts rows");

    double[] probe = world.Row();
    double said = live.Predict(0, probe);
    Throws<ArgumentException>(() => live.Observe(0, probe, double.NaN), $"{what} refuses NaN");
    Throws<ArgumentException>(() => live.Observe(0, [1], 1), $"{what} refuses a short row");
    Check(!live.Observe(0, probe, 1, weight: 0) && live.Predict(0, probe) == said, $"{what} is unchanged by refused rows");

    Feed(live, 0, world, 0, 50);
    live.Refresh(CancellationToken.None);
    Check(Enumerable.Range(0, 4).Average(task => world.RelativeError(task, row => live.Predict(task, row))) < 0.25, $"{what} is good after a refresh");
    Check(live.ClusterCount >= 1 && live.GetCluster(0) >= 0 && !live.IsOutlier(0) && live.Warnings is not null, $"{what} has clusters");
    Check(live.GetOutlierScore(World.Outlier) > live.GetOutlierScore(0) || family != Family.Gaussian, $"{what} scores its outlier");
    CheckCoverage(family, world.Coverage((task, row) => live.PredictInterval(task, row, 0.9)), which);

    MultiTaskModel frozen = live.ToModel();
    Check(frozen.TaskCount == count && Near(frozen.Predict(frozen.IndexOf("new"), probe), live.Predict(added, probe)), $"{what} freezes");

    string path = Path.Combine(scratch, "learned.checkpoint");
    live.Save(path);
    using LiveModel restarted = LiveModel.Load(path);
    Feed(live, added, new World(family, 9), 41, 20);
    Feed(restarted, added, new World(family, 9), 41, 20);
    Check(restarted.Predict(added, probe) == live.Predict(added, probe), $"{what} restarts bit for bit");

    live.RemoveTask(added);
    Check(!live.TryGetIndex("new", out _) && live.TaskCount == count - 1 && !live.GetTaskIds().Contains("new"), $"{what} forgets a task");
    Throws<ArgumentException>(() => live.Predict(added, probe), $"{what} refuses a removed task");
}

// Whole-number bounds cover more than their level.
void CheckCoverage(Family family, double share, string which) =>
    Check(share > 0.82 && (share < 0.97 || family != Family.Gaussian), $"{family}: 90% intervals of {which} cover {share}");

void CheckExplanation(Family family, MultiTaskModel model, TaskSet tasks, string which)
{
    string what = $"{family}: the explanation of {which}";
    ModelExplanation explanation = model.Explain(tasks);
    Check(explanation.Effects is [{ Term: { Kind: EffectKind.Baseline, Feature: null } }, _, _, _], $"{what} has every term");
    Check(explanation.Effects.Any(effect => effect.Term is { Kind: EffectKind.Category, Feature: 2, Reference: null }), $"{what} has the category");
    FeatureEffect price = explanation.GetClusterEffects(model.GetCluster(0)).Single(effect => effect.Term.Feature == 0);
    Check(price is { Value: > 0.7 and < 1.3, StandardError: > 0, Spread: >= 0, Importance: > 0, Term: { Kind: EffectKind.Coefficient, Scale: > 0 } }, $"{what} has a slope");
    Check(Math.Abs(explanation.GetBaseline(0) - 0.5) < 0.3, $"{what} has a baseline");
    Check(explanation.GetClusterDifferences(model.GetCluster(0)).Any(difference => difference.Term.Feature == 0 && difference.Value > difference.Usual), $"{what} tells clusters apart");
    Check(!model.IsOutlier(World.Outlier) || explanation.GetTaskDifferences(World.Outlier).Any(difference => difference.Term.Kind != EffectKind.Noise && difference.Value < difference.Usual), $"{what} has a reason for its outlier");
}

void CheckBuilder()
{
    var builder = new TaskSetBuilder(featureCount: 1);
    builder.AddTrials("shares", x: [0, 1], successes: [1, 6], trials: [4, 8]);
    builder.AddCounts("rates", x: [0, 1], counts: [2, 9], exposures: [1, Math.E]);
    TaskSet tasks = builder.Build();
    Check(tasks.GetResponses(0)[1] == 0.75 && tasks.GetWeights(0)[1] == 8 && tasks.GetLevels(0).Count == 0, "trials");
    Check(tasks.GetResponses(1)[1] == 9 && Near(tasks.GetOffsets(1)[1], 1), "exposures");
}

void CheckKernels()
{
    VectorPenalty lasso = VectorPenalty.Lasso(tau: 2.5);
    double[] result = new double[2], rows = [3, 4, 0.3, 0.4], each = new double[4];
    lasso.Threshold([3, 4], result);
    Check(Near(result[0], 1.5) && Near(result[1], 2) && Near(lasso.Loss([3, 4]), 9.375) && lasso.Tau == 2.5, "the group lasso");
    lasso.LossRows(rows, width: 2, result);
    Check(Near(result[0], 9.375) && Near(result[1], 0.125), "losses of rows");

    // The influence of a vector of length 5, as a share of it.
    (VectorPenalty Penalty, double Share)[] penalties =
    [
        (lasso, 0.5), (VectorPenalty.Scad(2), ((3.7 * 0.4) - 1) / 1.7), (VectorPenalty.Mcp(2.5, gamma: 3), 0.25),
        (VectorPenalty.Tukey(10), 0.5625), (VectorPenalty.HardRidge(2), 0.1 / 1.1),
    ];
    foreach ((VectorPenalty penalty, double share) in penalties)
    {
        penalty.Influence([3, 4], result);
        penalty.InfluenceRows(rows, 2, each);
        Check(Near(result[1], 4 * share) && Near(each[1], 4 * share), $"the influence with tau {penalty.Tau} and gamma {penalty.Gamma}");
        penalty.ThresholdRows(rows, 2, each);
        Check(Near(each[0], 3 * (1 - share)), $"the threshold with tau {penalty.Tau} and gamma {penalty.Gamma}");
    }

    Check(!Ball.Project([6, 8], radius: 5, result) && Near(result[0], 3), "a projection");
    Check(Ball.ProjectRows(rows, width: 2, radius: 1, rows) == 1 && Near(rows[1], 0.8) && Near(rows[3], 0.4), "projections in place");
}

static bool Near(double value, double expected) => Math.Abs(value - expected) <= 1e-9 * (1 + Math.Abs(expected));

void Check(bool holds, string what)
{
    checks++;
    if (!holds)
    {
        failures++;
        Console.Error.WriteLine($"Failed: {what}");
    }
}

void Throws<T>(Action action, string what) where T : Exception
{
    try
    {
        action();
        Check(false, what);
    }
    catch (T)
    {
        Check(true, what);
    }
}
