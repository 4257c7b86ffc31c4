namespace Mtlrrc.Tests;

internal static class Workers
{
    /// <summary>Runs a function once on each thread of a pool, and returns the answers with the caller's first.</summary>
    public static T[] Ask<T>(WorkerPool pool, Func<T> question)
    {
        var answers = new T[pool.Count];
        int arrived = 0;
        pool.Run(pool.Count, (_, worker) =>
        {
            // Holding each block until all are taken keeps one thread from doing them all.
            Interlocked.Increment(ref arrived);
            while (Volatile.Read(ref arrived) < answers.Length)
            {
                Thread.Yield();
            }

            answers[worker] = question();
        });
        return answers;
    }
}
