using System.Runtime.InteropServices;
using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class GraphPassTests
{
    private const int Nodes = 9;

    [Theory]
    [InlineData(0.0)]
    [InlineData(1.5)]
    public void EdgeDualsAreProjectionsOnTheirBalls(double strength)
    {
        using var memory = new FencedMemory(16);
        foreach (int width in Plain.Lengths)
        {
            EdgePass edges = RandomEdges(memory, width);
            int count = edges.From.Length, first = width % 3, end = count - (width % 5);
            double[] weights = memory.Values(count, 0, 3), before = [.. edges.Gains];
            edges.Targets[4].Clear();
            edges.Project(first, end - first, strength, weights);

            double Shrink(int e) => Plain.Norm([.. edges.Targets[e]]) is > 0 and double norm ? strength * weights[e] / (edges.StepWeights[e] * norm) : 1;
            Plain.Close(e => e < first || e >= end ? before[e] : edges.StepWeights[e] * Math.Min(1, Shrink(e)), edges.Gains);
        }
    }

    [Fact]
    public void EdgeGapsEqualScalarLoops()
    {
        using var memory = new FencedMemory(17);
        foreach (int width in Plain.Lengths)
        {
            EdgePass edges = RandomEdges(memory, width);
            Matrix z = memory.Matrix(Nodes, width, stride: width);
            int first = width % 3, count = 14;
            double[] scales = memory.Values(edges.From.Length);
            double Gap(int e, int j) => z[edges.From[e]][j] - z[edges.To[e]][j] - EdgeVariable(edges, e, j);

            double squares = Plain.Sum(count, e => Plain.Sum(width, j => Math.Pow(Gap(first + e, j), 2)));
            Plain.Close(squares, edges.SumSquaredGaps(first, count, z));
            Span<float> gaps = MemoryMarshal.Cast<double, float>(memory.Vector(count * width / 2));
            edges.WriteGaps(first, count, z, 1.6, scales, gaps);
            Plain.Close(at => 1.6 * scales[first + (at / width)] * Gap(first + (at / width), at % width), Widen(gaps), 1e-7);
        }
    }

    [Fact]
    public void GatheringGivesTheCouplingSystemsShortfallAndTheDualResidual()
    {
        using var memory = new FencedMemory(18);
        foreach (int width in Plain.Lengths)
        {
            EdgePass edges = RandomEdges(memory, width);
            int count = edges.From.Length, first = width % 2, end = Nodes - (width % 3);
            int Sign(int e, int m) => edges.From[e] == m ? 1 : edges.To[e] == m ? -1 : 0;
            (int Node, int Edge)[] incident =
                [.. from m in Enumerable.Range(0, Nodes) from e in Enumerable.Range(0, count) where Sign(e, m) != 0 select (m, e)];
            Matrix v = memory.Matrix(Nodes, width, stride: width), u = memory.Matrix(Nodes, width, stride: width);
            Matrix z = memory.Matrix(Nodes, width, stride: width), shortfall = memory.Zeros(Nodes, width);
            double[] sigma = memory.Values(Nodes, 0.1, 2);
            var nodes = new NodePass(
                [.. Enumerable.Range(0, Nodes + 1).Select(m => incident.Count(entry => entry.Node < m))],
                [.. incident.Select(entry => edges.From[entry.Edge] + edges.To[entry.Edge] - entry.Node)],
                [.. incident.Select(entry => entry.Edge)], v, sigma, u);

            double residual = nodes.Gather(first, end - first, edges, z, shortfall);

            // (diag σ + Aᵀ diag ν A) z = σ(2u − v) + Aᵀ ν(2d − s).
            double EdgeLack(int e, int j) => (2 * EdgeVariable(edges, e, j)) - edges.Targets[e][j] - (z[edges.From[e]][j] - z[edges.To[e]][j]);
            double Lack(int m, int j) =>
                (sigma[m] * ((2 * u[m][j]) - v[m][j] - z[m][j])) + Plain.Sum(count, e => Sign(e, m) * edges.StepWeights[e] * EdgeLack(e, j));
            double Dual(int m, int j) => (sigma[m] * (v[m][j] - u[m][j])) + Plain.Sum(count, e => Sign(e, m) * edges.Gains[e] * edges.Targets[e][j]);
            Plain.Close((m, j) => m >= first && m < end ? Lack(m, j) : 0, shortfall);
            Plain.Close(Plain.Sum(end - first, m => Plain.Sum(width, j => Math.Pow(Dual(first + m, j), 2))), residual);
        }
    }

    [Fact]
    public void SparseProductsEqualScalarLoops()
    {
        using var memory = new FencedMemory(19);
        int[] starts = [0, 2, 2, 5, 6], columns = [1, 3, 0, 1, 3, 2];
        foreach (int width in Plain.Lengths)
        {
            Matrix input = memory.Matrix(4, width, stride: width), source = memory.Matrix(4, width, stride: width);
            Matrix addend = memory.Matrix(4, width, stride: width), result = memory.Copy(addend);
            double[] weights = memory.Values(columns.Length), scales = memory.Values(4);
            double Row(int i, int j, Func<int, double> weight) =>
                Plain.Sum(starts[i + 1] - starts[i], k => weight(starts[i] + k) * input[columns[starts[i] + k]][j]);

            new SparseRows(starts, columns, weights).Apply(0, 4, input, result, source, -0.5, scales, 0.3, result);
            Plain.Close((i, j) => addend[i][j] + (0.3 * input[i][j]) + (scales[i] * (Row(i, j, k => weights[k]) - (0.5 * source[i][j]))), result);
            addend.Span.CopyTo(result.Span);
            new SparseRows(starts, columns, null).Apply(1, 2, input, result);
            Plain.Close((i, j) => i is 1 or 2 ? Row(i, j, _ => 1) : addend[i][j], result);
        }
    }

    [Fact]
    public void TheStepHistoryRunsAndersonAcceleration()
    {
        const int Rows = 3, Memory = StepHistory.Memory;
        using var memory = new FencedMemory(20);
        foreach (int width in Plain.Lengths.Skip(1))
        {
            int length = Rows * width;
            (int storageRows, int stride) = StepHistory.Shape(length);
            var history = new StepHistory(memory.Zeros(storageRows, stride));
            Matrix x = memory.Matrix(Rows, width, stride: width);
            double[] scales = memory.Values(Rows, 0.5, 2), lastResidual = new double[length], lastStep = new double[length];
            double[][] residualChanges = new double[Memory][], imageChanges = new double[Memory][];
            for (int round = 0; round < Memory + 2; round++)
            {
                int slot = round % Memory, used = Math.Min(round + 1, Memory);
                Matrix image = memory.Matrix(Rows, width, stride: width);
                double[] start = [.. x.Span], residual = [.. start.Select((value, at) => 0.8 * scales[at / width] * (image.Span[at] - value))];
                double[] change = residualChanges[slot] = [.. residual.Zip(lastResidual, (now, then) => now - then)];
                imageChanges[slot] = [.. lastStep.Zip(change, (step, more) => step + more)];

                Span<double> products = memory.Vector(used + 2);
                StepHistory.WriteDifference(image, x, 0.8, scales, history.Incoming(slot));
                history.Record(slot, used, products);
                Plain.Close(k => k < used ? Plain.Dot(change, residualChanges[k]) : Plain.Dot(k == used ? change : residual, residual), products, 1e-5);

                double[] mix = memory.Values(used, -0.3, 0.3);
                double[] next = [.. residual.Select((value, at) => value + Plain.Sum(used, k => mix[k] * imageChanges[k][at]))];
                history.Advance(memory.Copy(mix), (slot + 1) % Memory, x, 0.8, scales);
                Plain.Close(at => start[at] + (next[at] / (0.8 * scales[at / width])), x.Span, 1e-5);
                (lastResidual, lastStep) = (residual, next);
            }
        }
    }

    private static double EdgeVariable(EdgePass edges, int e, int j) => (1 - (edges.Gains[e] / edges.StepWeights[e])) * edges.Targets[e][j];

    private static double[] Widen(Span<float> values) => Array.ConvertAll(values.ToArray(), value => (double)value);

    // Twenty-one edges; one node has none.
    private static EdgePass RandomEdges(FencedMemory memory, int width)
    {
        int[] linked = [.. Enumerable.Range(0, Nodes).Where(m => m != 5)];
        (int From, int To)[] pairs = [.. from i in linked from j in linked where i < j select (i, j)];
        memory.Random.Shuffle(pairs);
        pairs = pairs[..21];
        return new(
            [.. pairs.Select(pair => pair.From)], [.. pairs.Select(pair => pair.To)], memory.Matrix(pairs.Length, width, stride: width),
            memory.Values(pairs.Length, 0.5, 2), memory.Values(pairs.Length, 0, 0.5));
    }
}
