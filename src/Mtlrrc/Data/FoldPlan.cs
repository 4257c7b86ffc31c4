namespace Mtlrrc;

/// <summary>Which fold holds out each row. No fold holds out all of a task.</summary>
internal sealed class FoldPlan
{
    private const int NeverHeldOut = -1;

    private FoldPlan(TaskSet tasks, int[][] folds)
    {
        for (int task = 0; task < folds.Length; task++)
        {
            KeepSomeRows(tasks.Rows(task), folds[task]);
        }

        Rows = folds;
        Labels = [.. folds.SelectMany(rows => rows).Where(fold => fold >= 0).Distinct().Order()];
    }

    /// <summary>For each task, each row's fold.</summary>
    public int[][] Rows { get; }

    /// <summary>The folds that hold out something.</summary>
    public int[] Labels { get; }

    /// <summary>Deals each task's rows out in turn after a shuffle, class by class for binomial tasks.</summary>
    public static FoldPlan Draw(TaskSet tasks, Family family, int count, int seed)
    {
        var random = new SeededRandom(seed);
        int[][] folds = new int[tasks.Count][];
        var dealer = new FoldDealer(family, count);
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            folds[task] = dealer.Deal(FoldDealer.Shuffled(rows.Count, random), rows.Y, rows.Weights);
        }

        return new(tasks, folds);
    }

    /// <summary>Checks and copies the user's folds.</summary>
    public static FoldPlan From(TaskSet tasks, IReadOnlyList<IReadOnlyList<int>> folds, string parameter)
    {
        if (folds.Count != tasks.Count)
        {
            throw Errors.Argument($"Folds lists {folds.Count} tasks, but there are {tasks.Count}.", parameter);
        }

        for (int task = 0; task < tasks.Count; task++)
        {
            if (folds[task]?.Count != tasks.Rows(task).Count)
            {
                throw Errors.Argument($"Task '{tasks.TaskIds[task]}' has {tasks.Rows(task).Count} rows, but Folds gives it {folds[task]?.Count ?? 0}.", parameter);
            }
        }

        var plan = new FoldPlan(tasks, [.. folds.Select(rows => rows.ToArray())]);
        return plan.Labels.Length > 0 ? plan
            : throw Errors.Argument($"Folds holds out no row. Folds must cut across tasks: each leaves some of a task's rows to fit it on.", parameter);
    }

    private static void KeepSomeRows(TaskRows rows, int[] folds)
    {
        (int least, int most) = (int.MaxValue, int.MinValue);
        for (int row = 0; row < folds.Length; row++)
        {
            if (rows.Weight(row) > 0)
            {
                (least, most) = (Math.Min(least, folds[row]), Math.Max(most, folds[row]));
            }
            else
            {
                folds[row] = NeverHeldOut;
            }
        }

        if (least == most)
        {
            Array.Fill(folds, NeverHeldOut);
        }
    }
}
