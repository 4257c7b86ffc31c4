using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The terms of one problem, with the threads that work on them. Engines on any graph may share it, one solve at a time.</summary>
internal class TaskTerms
{
    // Numbers touched by one block: large enough to hide the hand-over, small enough to balance the threads.
    private const int WorkPerBlock = 40_000;

    /// <param name="terms">One for each task.</param>
    /// <param name="width">The length of w.</param>
    /// <param name="work">The numbers that a step of all the terms touches.</param>
    /// <param name="pool">The threads, which the caller owns.</param>
    /// <param name="factorizer">Cholesky.</param>
    public TaskTerms(TaskTerm[] terms, int width, long work, WorkerPool pool, Factorizer factorizer)
    {
        (Items, Width, Stride, Pool, Factorizer) = (terms, width, Simd.Pad(width), pool, factorizer);
        StepWork = work;

        // The passes over the graph add some fifty vectors to each task's own work.
        int blocks = Blocks.Of(terms.Length, (work / terms.Length) + (50L * Stride), 2 * WorkPerBlock).Count;

        // An odd block would leave one of two threads idle.
        blocks += blocks > 1 ? blocks % 2 : 0;
        Blocks = new(terms.Length, (terms.Length + blocks - 1) / blocks);
    }

    public int Count => Items.Length;

    public int Width { get; }

    public int Stride { get; }

    /// <summary>The numbers that a step of all the terms touches.</summary>
    public long StepWork { get; }

    public WorkerPool Pool { get; }

    public Factorizer Factorizer { get; }

    public Blocks Blocks { get; }

    /// <summary>Returning these ends the use of the terms.</summary>
    public Rentals Rentals { get; } = new();

    /// <summary>Counts the times that a term has been replaced.</summary>
    public int Version { get; protected set; }

    /// <summary>The sum of the terms' <see cref="TaskTerm.Energy"/>.</summary>
    public double Energy
    {
        get
        {
            double sum = 0;
            foreach (TaskTerm term in Items)
            {
                sum += term.Energy;
            }

            return sum;
        }
    }

    protected TaskTerm[] Items { get; }

    public TaskTerm this[int task] => Items[task];
}
