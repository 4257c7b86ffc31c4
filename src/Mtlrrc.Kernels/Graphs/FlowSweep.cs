using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// Coordinate ascent on the dual of convex clustering. Each edge in turn takes the flow that brings its two nodes
/// closest, within a ball of radius strength × weight, and the nodes move by that flow over their masses.
/// </summary>
internal sealed unsafe class FlowSweep
{
    /// <summary>Added to a squared length, so that no capacity is divided by zero.</summary>
    public const double Tiny = 1e-305;

    /// <summary>The share of its best step that an edge takes. Full steps turn unstable under a high momentum, and gain little.</summary>
    public const double Relaxation = 0.7;

    /// <summary>The most edges that are worked out before any of them moves its nodes.</summary>
    public const int LongestBlock = 32;

    private readonly int[] _from, _to;
    private readonly double[] _weights, _steps, _inverseMasses;
    private readonly int _disjointEdges;
    private readonly bool _isUniform;

    /// <summary>A flow leaves an edge's first node for its second. Edges go faster while no two in a block share a node.</summary>
    /// <remarks>A frozen edge keeps its flow, as far as its capacity allows.</remarks>
    [MethodImpl(Simd.Hot)]
    public FlowSweep(int[] from, int[] to, double[] weights, double[] masses, int[]? frozen = null)
    {
        Simd.Require(from.Length == to.Length && from.Length == weights.Length);
        _from = from;
        _to = to;
        _weights = weights;
        _inverseMasses = Array.ConvertAll(masses, mass => 1 / mass);
        _isUniform = !masses.AsSpan().ContainsAnyExcept(1) && frozen is null;

        // The reduced mass of an edge's nodes is the flow that closes a gap of 1.
        _steps = new double[from.Length];
        for (int edge = 0; edge < from.Length; edge++)
        {
            _steps[edge] = Relaxation / (_inverseMasses[from[edge]] + _inverseMasses[to[edge]]);
        }

        Array.ForEach(frozen ?? [], edge => _steps[edge] = 0);
        int[] lastBlock = new int[masses.Length];
        int length = BlockLength(masses.Length);
        int disjoint = 0;
        for (; disjoint < from.Length; disjoint++)
        {
            int block = 1 + (disjoint / length);
            if (lastBlock[from[disjoint]] == block || lastBlock[to[disjoint]] == block)
            {
                break;
            }

            lastBlock[from[disjoint]] = lastBlock[to[disjoint]] = block;
        }

        _disjointEdges = disjoint - (disjoint % length);
    }

    /// <summary>
    /// The edges in a block. One edge alone is a chain of some ninety cycles through a root and a quotient, so edges
    /// with no node in common are overlapped. A small graph has few of those.
    /// </summary>
    public static int BlockLength(int nodeCount) => Math.Clamp((nodeCount / 16) & ~3, 4, LongestBlock);

    /// <summary>One pass, which starts each edge from flows + momentum × (flows − earlier). The nodes must reflect that already.</summary>
    /// <param name="strength">λ1.</param>
    /// <param name="momentum">The share of the last change that is repeated.</param>
    /// <param name="flows">The latest flows.</param>
    /// <param name="earlier">The flows before those. The new ones replace them.</param>
    /// <param name="nodes">The nodes' positions.</param>
    /// <param name="hasSlack">Set for each edge that closed its gap within its capacity.</param>
    public void Run(double strength, double momentum, Matrix flows, Matrix earlier, Matrix nodes, bool[] hasSlack)
    {
        Simd.Require(Fits(flows, nodes) && Fits(earlier, nodes) && hasSlack.Length == _from.Length);
        fixed (int* from = _from, to = _to)
        fixed (double* weights = _weights, steps = _steps, inverses = _inverseMasses, latest = flows, next = earlier, positions = nodes)
        fixed (bool* slack = hasSlack)
        {
            var pass = new Pass
            {
                From = from,
                To = to,
                Weights = weights,
                Steps = steps,
                InverseMasses = inverses,
                Latest = latest,
                Next = next,
                Nodes = positions,
                HasSlack = slack,
                Strength = strength,
                Momentum = momentum,
            };
            int block = BlockLength(nodes.Rows);
            if (nodes.Stride == 2 && PlanarFlowSweep.IsSupported)
            {
                PlanarFlowSweep.Run(pass, _disjointEdges, block, _isUniform);
            }
            else
            {
                Simd.Run(nodes.Stride, new Sweep(&pass, 0, _disjointEdges, block, nodes.Stride));
            }

            Simd.Run(nodes.Stride, new Sweep(&pass, _disjointEdges, _from.Length, 1, nodes.Stride));
        }
    }

    /// <summary>Moves each node by its net inflow over its mass.</summary>
    public void Displace(Matrix flows, Matrix nodes)
    {
        Simd.Require(Fits(flows, nodes));
        fixed (int* from = _from, to = _to)
        fixed (double* inverses = _inverseMasses, rows = flows, positions = nodes)
        {
            Simd.Run(nodes.Stride, new Displacement(_from.Length, nodes.Stride, from, to, inverses, rows, positions));
        }
    }

    private bool Fits(Matrix flows, Matrix nodes) =>
        flows.Rows == _from.Length && nodes.Rows == _inverseMasses.Length && flows.Stride == nodes.Stride;

    /// <summary>What one pass reads and writes, pinned.</summary>
    internal struct Pass
    {
        public int* From, To;
        public double* Weights, Steps, InverseMasses, Latest, Next, Nodes;
        public bool* HasSlack;
        public double Strength, Momentum;
    }

    private readonly struct Sweep(Pass* pinned, nint firstEdge, nint endEdge, nint blockLength, nint stride) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            Pass pass = *pinned;
            double* shares = stackalloc double[LongestBlock];
            for (nint first = firstEdge; first < endEdge; first += blockLength)
            {
                for (nint i = 0; i < blockLength; i++)
                {
                    shares[i] = Propose<T>(pass, first + i, stride);
                }

                for (nint i = 0; i < blockLength; i++)
                {
                    Apply<T>(pass, first + i, stride, shares[i]);
                }
            }

            return 0;
        }

        // Leaves the edge's starting flow in place of its new one, and returns its capacity over its unbounded flow.
        [MethodImpl(Simd.Inline)]
        private static double Propose<T>(in Pass pass, nint edge, nint length) where T : struct, IRegister<T>
        {
            double* first = pass.Nodes + (pass.From[edge] * length), second = pass.Nodes + (pass.To[edge] * length);
            double* flow = pass.Latest + (edge * length), result = pass.Next + (edge * length);
            T momentum = T.All(pass.Momentum), step = T.All(pass.Steps[edge]), squares = default;
            for (nint j = 0; j < length; j += T.Count)
            {
                T start = T.MultiplyAdd(momentum, T.Load(flow + j) - T.Load(result + j), T.Load(flow + j));
                T wanted = T.MultiplyAdd(step, T.Load(first + j) - T.Load(second + j), start);
                squares = T.MultiplyAdd(wanted, wanted, squares);
                T.Store(start, result + j);
            }

            return pass.Strength * pass.Weights[edge] / Math.Sqrt(T.Sum(squares) + Tiny);
        }

        [MethodImpl(Simd.Inline)]
        private static void Apply<T>(in Pass pass, nint edge, nint length, double share) where T : struct, IRegister<T>
        {
            nint from = pass.From[edge], to = pass.To[edge];
            double* first = pass.Nodes + (from * length), second = pass.Nodes + (to * length), result = pass.Next + (edge * length);
            T kept = T.All(double.MinNative(share, 1)), step = T.All(pass.Steps[edge]);
            T firstGive = T.All(pass.InverseMasses[from]), secondGive = T.All(pass.InverseMasses[to]);
            pass.HasSlack[edge] = share >= 1;
            for (nint j = 0; j < length; j += T.Count)
            {
                T start = T.Load(result + j);
                T allowed = kept * T.MultiplyAdd(step, T.Load(first + j) - T.Load(second + j), start);
                T.Store(allowed, result + j);
                T.Store(T.MultiplyAdd(firstGive, start - allowed, T.Load(first + j)), first + j);
                T.Store(T.MultiplyAdd(secondGive, allowed - start, T.Load(second + j)), second + j);
            }
        }
    }

    private readonly struct Displacement(
        nint edgeCount, nint stride, int* from, int* to, double* inverseMasses, double* flows, double* nodes) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint length = stride;
            double* flow = flows;
            for (nint edge = 0; edge < edgeCount; edge++, flow += length)
            {
                double* first = nodes + (from[edge] * length), second = nodes + (to[edge] * length);
                T firstGive = T.All(-inverseMasses[from[edge]]), secondGive = T.All(inverseMasses[to[edge]]);
                for (nint j = 0; j < length; j += T.Count)
                {
                    T.Store(T.MultiplyAdd(firstGive, T.Load(flow + j), T.Load(first + j)), first + j);
                    T.Store(T.MultiplyAdd(secondGive, T.Load(flow + j), T.Load(second + j)), second + j);
                }
            }

            return 0;
        }
    }
}
