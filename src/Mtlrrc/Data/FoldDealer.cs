namespace Mtlrrc;

/// <summary>
/// Deals rows out to folds in turn, class by class where responses are labels. The deal carries on from task to task,
/// so that tasks with few rows still fill every fold.
/// </summary>
internal sealed class FoldDealer(Likelihood likelihood, int foldCount)
{
    private int _nextFold;

    /// <summary>The row numbers in a random order.</summary>
    public static int[] Shuffled(int rowCount, SeededRandom random)
    {
        int[] order = [.. Enumerable.Range(0, rowCount)];
        random.Shuffle<int>(order);
        return order;
    }

    /// <summary>Returns each row's fold.</summary>
    /// <param name="order">The order in which rows are dealt.</param>
    /// <param name="responses">Each row's response.</param>
    /// <param name="weights">Empty for equal weights. A row of weight zero is passed over, and left in fold 0.</param>
    public int[] Deal(int[] order, ReadOnlySpan<double> responses, ReadOnlySpan<double> weights = default)
    {
        int[] folds = new int[order.Length];
        bool byClass = likelihood.HasClasses;
        for (int label = 0; label < (byClass ? 2 : 1); label++)
        {
            foreach (int row in order)
            {
                if ((weights.IsEmpty || weights[row] > 0) && (!byClass || (responses[row] > 0 ? 1 : 0) == label))
                {
                    folds[row] = _nextFold;
                    _nextFold = (_nextFold + 1) % foldCount;
                }
            }
        }

        return folds;
    }
}
