namespace Mtlrrc;

/// <summary>Picks some of the tasks, the same ones on every run.</summary>
internal static class TaskSample
{
    /// <summary>
    /// One task at random from each of <paramref name="wanted"/> equal stretches, so that no pattern in their order is
    /// missed.
    /// </summary>
    public static int[] Spread(int count, int wanted)
    {
        wanted = Math.Min(wanted, count);
        var random = new SeededRandom(count);
        int[] chosen = new int[wanted];
        for (int stretch = 0; stretch < wanted; stretch++)
        {
            int first = (int)((long)stretch * count / wanted);
            int end = (int)((stretch + 1L) * count / wanted);
            chosen[stretch] = first + random.Next(end - first);
        }

        return chosen;
    }

    /// <summary>Up to this many of these tasks, spread in the same way.</summary>
    public static int[] Of(int[] tasks, int wanted) =>
        Array.ConvertAll(Spread(tasks.Length, wanted), index => tasks[index]);
}
