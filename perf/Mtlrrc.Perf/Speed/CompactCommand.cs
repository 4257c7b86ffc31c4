using System.CommandLine;
using Mtlrrc.Kernels;
using Mtlrrc.Native;

namespace Mtlrrc.Perf;

/// <summary>
/// Whitens a task's [R q] by the factor of I + RRᵀ, across tasks with our lanes and with MKL's compact routines.
/// </summary>
internal sealed class CompactCommand : IPerfCommand
{
    private const int Batches = 2000;

    public Command Create()
    {
        var library = new Argument<FileInfo>("mkl") { Description = "The path of mkl_rt." }.AcceptExistingOnly();
        var command = new Command("compact", "Our kernels with one task to a lane, beside MKL's compact ones.") { library };
        command.SetAction(parsed =>
        {
            var mkl = new MklCompact(parsed.GetRequiredValue(library).FullName);
            Console.WriteLine($"We use {TaskLanes.Count} lanes, and MKL uses {mkl.Lanes}.\n");
            Console.WriteLine("| Order | Ours, ns a task | MKL, ns a task |\n| --- | --- | --- |");
            Array.ForEach([4, 9, 21], order => Compare(mkl, order));
        });
        return command;
    }

    private static void Compare(MklCompact mkl, int order)
    {
        int columns = order + 1;
        Matrix root = KernelInputs.Uniform(order, Simd.Pad(columns), -1, 1);
        var lanes = new TaskLanes(order);
        lanes.Clear();
        for (int lane = 0; lane < TaskLanes.Count; lane++)
        {
            lanes.Load(lane, root, isTriangular: false);
            lanes.Write(TaskLanes.Vector.Variances, lane, [.. Enumerable.Repeat(1.0, order)]);
        }

        lanes.Multiply();

        // Both sides copy their input before they factor it.
        const int Count = 8;
        double[] square = Interleave(order, order, (i, j) => Vectors.Dot(root[i][..order], root[j][..order]) + (i == j ? 1 : 0));
        double[] side = Interleave(order, columns, (i, j) => root[i][j]);
        Matrix work = new Arena().Zeros(2, side.Length);
        double[] times = Timing.Medians(seconds: 2, () => Repeat(lanes.Factor), () => Repeat(() =>
        {
            square.CopyTo(work[0]);
            side.CopyTo(work[1]);
            mkl.Whiten(work[0], work[1], order, columns, Count);
        }));

        // The two eliminate in opposite orders, but the whitened q has one length.
        lanes.Measure();
        double theirs = Enumerable.Range(0, order).Sum(i => Math.Pow(work[1][((i * columns) + order) * mkl.Lanes], 2));
        if (!(Math.Abs(theirs - lanes[TaskLanes.Number.Mahalanobis][0]) <= 1e-9 * theirs))
        {
            throw new InvalidOperationException($"The two disagree at order {order}.");
        }

        Console.WriteLine($"| {order} | {1e6 * times[0] / Batches / TaskLanes.Count:F0} | {1e6 * times[1] / Batches / Count:F0} |");

        double[] Interleave(int rows, int width, Func<int, int, double> entry) =>
            [.. Enumerable.Range(0, rows * width * Count).Select(at => at / mkl.Lanes).Select(at => entry(at / width % rows, at % width))];
    }

    private static void Repeat(Action action)
    {
        for (int batch = 0; batch < Batches; batch++)
        {
            action();
        }
    }
}
