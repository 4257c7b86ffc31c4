namespace Mtlrrc;

/// <summary>Which fold holds out each row. No fold holds out all of a task.</summary>
internal sealed class FoldPlan
{
    private const int NeverHeldOut = -1;

    private FoldPlan(TaskSet tasks, int[][] folds)
    {
        HashSet<int> labels = [];
        for (int task = 0; task < folds.Length; task++)
        {
            KeepSomeRows(tasks.Rows(task), folds[task]);
            foreach (int fold in folds[task])
            {
                labels.Add(fold);
            }
        }

        Rows = folds;
        Labels = [.. labels.Where(fold => fold >= 0).Order()];
    }

    /// <summary>For each task, each row's fold.</summary>
    public int[][] Rows { get; }

    /// <summary>The folds that hold out something.</summary>
    public int[] Labels { get; }

    /// <summary>Deals each task's rows out in turn after a shuffle, class by class for binomial tasks.</summary>
    /// <param name="tasks">The rows.</param>
    /// <param name="likelihood">Says whether responses are classes.</param>
    /// <param name="count">The number of folds.</param>
    /// <param name="seed">Decides the shuffle.</param>
    /// <param name="sorter">If given, it sorts the rows before the shuffle, so that the order they came in changes nothing.</param>
    public static FoldPlan Draw(TaskSet tasks, Likelihood likelihood, int count, int seed, WorkerPool? sorter = null)
    {
        int[][]? byValue = sorter is null ? null : RowOrder.OfAll(tasks, sorter);
        var random = new SeededRandom(seed);
        int[][] folds = new int[tasks.Count][];
        var dealer = new FoldDealer(likelihood, count);
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            bool mayHaveTwins = likelihood.HasClasses && !rows.Weights.IsEmpty && !tasks.HasTrials(task);
            int[] sorted = byValue?[task] ?? (mayHaveTwins ? RowOrder.Of(rows) : []);
            int[] order = FoldDealer.Shuffled(rows.Count, random);
            for (int turn = 0; byValue is not null && turn < order.Length; turn++)
            {
                order[turn] = sorted[order[turn]];
            }

            folds[task] = dealer.Deal(order, rows.Y, rows.Weights);
            if (mayHaveTwins)
            {
                JoinTwins(rows, sorted, folds[task]);
            }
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
            if (folds[task]?.Count != tasks.LengthOf(task))
            {
                throw Errors.Argument($"Task '{tasks.TaskIds[task]}' has {tasks.LengthOf(task)} rows, but Folds gives it {folds[task]?.Count ?? 0}.", parameter);
            }
        }

        var plan = new FoldPlan(tasks, [.. folds.Select(rows => rows.ToArray())]);
        return plan.Labels.Length > 0 ? plan
            : throw Errors.Argument($"Folds holds out no row. Folds must cut across tasks: each leaves some of a task's rows to fit it on.", parameter);
    }

    // Trials often come as one weighted row of successes and one of failures. Holding out either alone would fit the other as certain.
    private static void JoinTwins(TaskRows rows, int[] sorted, int[] folds)
    {
        for (int rank = 1; rank < sorted.Length; rank++)
        {
            int row = sorted[rank];
            int previous = sorted[rank - 1];
            if (rows.Features(row).SequenceEqual(rows.Features(previous)) && rows.Offset(row) == rows.Offset(previous))
            {
                folds[row] = folds[previous];
            }
        }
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
