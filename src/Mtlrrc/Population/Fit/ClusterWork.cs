namespace Mtlrrc;

/// <summary>
/// Runs the algebra that each cluster needs once a pass: on all threads, unless its matrices are too small to repay
/// that.
/// </summary>
internal readonly struct ClusterWork(WorkerPool pool, Design design)
{
    private const int NarrowestShared = 16;

    /// <summary>Each cluster's result, in order.</summary>
    public T[] Map<T>(int count, Func<int, T> body)
    {
        var results = new T[count];
        if (design.Width >= NarrowestShared)
        {
            pool.Run(count, (cluster, _) => results[cluster] = body(cluster));
            return results;
        }

        for (int cluster = 0; cluster < count; cluster++)
        {
            results[cluster] = body(cluster);
        }

        return results;
    }
}
