namespace Mtlrrc.Native;

/// <summary>Keeps a library's threading out of the caller's way, without touching any process-wide setting.</summary>
internal sealed unsafe class ThreadPolicy
{
    // OpenBLAS's interface/lapack/potrf.c hands orders from 64 up to its thread pool.
    private const int OpenBlasLargestSerialOrder = 63;

    // Static, because one library can be loaded under several names.
    private static readonly object SerialOpenBlasGate = new();

    private readonly delegate* unmanaged[Cdecl]<int, int> setMklLocalThreads;
    private readonly delegate* unmanaged[Cdecl]<int> getOpenBlasThreads;
    private readonly bool oneCallAtATime;

    /// <summary>Goes by exports, not vendor: a generic LAPACK inherits the threading of the BLAS beneath it.</summary>
    public ThreadPolicy(Func<string, nint> findExport)
    {
        // This exact spelling takes a value; the lower-case twins are Fortran's and take a pointer.
        setMklLocalThreads = (delegate* unmanaged[Cdecl]<int, int>)findExport("MKL_Set_Num_Threads_Local");
        getOpenBlasThreads = (delegate* unmanaged[Cdecl]<int>)findExport("openblas_get_num_threads");

        // A serial OpenBLAS may be built without locks around its shared buffers.
        var getOpenBlasParallel = (delegate* unmanaged[Cdecl]<int>)findExport("openblas_get_parallel");
        oneCallAtATime = getOpenBlasParallel != null && getOpenBlasParallel() == 0;
    }

    /// <summary>Asks OpenBLAS each time, since the host may change its thread count.</summary>
    public int LargestSerialOrder =>
        getOpenBlasThreads != null && getOpenBlasThreads() > 1 ? OpenBlasLargestSerialOrder : int.MaxValue;

    /// <summary>Prepares this thread for one native call; disposing the result undoes that.</summary>
    public Scope Enter()
    {
        if (oneCallAtATime)
        {
            Monitor.Enter(SerialOpenBlasGate);
        }

        return new Scope(this, setMklLocalThreads != null ? setMklLocalThreads(1) : 0);
    }

    internal readonly ref struct Scope(ThreadPolicy policy, int previousMklThreads)
    {
        public void Dispose()
        {
            if (policy.setMklLocalThreads != null)
            {
                _ = policy.setMklLocalThreads(previousMklThreads);
            }

            if (policy.oneCallAtATime)
            {
                Monitor.Exit(SerialOpenBlasGate);
            }
        }
    }
}
