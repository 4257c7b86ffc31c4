using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Mtlrrc.Kernels;

/// <summary>A <see cref="FlowSweep"/> over rows of two values, four edges to a register.</summary>
internal static unsafe class PlanarFlowSweep
{
    public static bool IsSupported => Avx2.IsSupported && Fma.IsSupported;

    /// <summary>Sweeps the first edges, which come in blocks with no node in common.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Run(in FlowSweep.Pass pass, nint edgeCount, nint blockLength, bool unitMasses)
    {
        double* starts = stackalloc double[2 * FlowSweep.LongestBlock];
        double* shares = stackalloc double[FlowSweep.LongestBlock];
        for (nint first = 0; first < edgeCount; first += blockLength)
        {
            // A constant lets each copy drop the other's loads.
            if (unitMasses)
            {
                Propose(pass, first, first + blockLength, starts, shares, unitMasses: true);
                Apply(pass, first, first + blockLength, starts, shares, unitMasses: true);
            }
            else
            {
                Propose(pass, first, first + blockLength, starts, shares, unitMasses: false);
                Apply(pass, first, first + blockLength, starts, shares, unitMasses: false);
            }
        }
    }

    // Leaves each edge's unbounded flow in place of its new one.
    [MethodImpl(Simd.Inline)]
    private static void Propose(in FlowSweep.Pass pass, nint edge, nint end, double* starts, double* shares, bool unitMasses)
    {
        int* from = pass.From + edge, to = pass.To + edge;
        double* nodes = pass.Nodes, latest = pass.Latest + (2 * edge), next = pass.Next + (2 * edge);
        Vector256<double> momentum = Vector256.Create(pass.Momentum), strength = Vector256.Create(pass.Strength);
        for (; edge < end; edge += 4, from += 4, to += 4, latest += 8, next += 8, starts += 8, shares += 4)
        {
            Vector256<double> low = Extrapolate(latest, next, momentum), high = Extrapolate(latest + 4, next + 4, momentum);
            low.Store(starts);
            high.Store(starts + 4);
            Vector256<double> lowSteps = Vector256.Create(0.5 * FlowSweep.Relaxation), highSteps = lowSteps;
            if (!unitMasses)
            {
                lowSteps = SpreadTwo(pass.Steps + edge);
                highSteps = SpreadTwo(pass.Steps + edge + 2);
            }

            low = Fma.MultiplyAdd(lowSteps, LoadTwo(nodes, from) - LoadTwo(nodes, to), low);
            high = Fma.MultiplyAdd(highSteps, LoadTwo(nodes, from + 2) - LoadTwo(nodes, to + 2), high);
            low.Store(next);
            high.Store(next + 4);

            // The sums of neighbouring lanes come out in the order 0, 2, 1, 3.
            Vector256<double> squares = Avx2.Permute4x64(Avx.HorizontalAdd(low * low, high * high), 0b11_01_10_00);
            Vector256<double> lengths = Vector256.Sqrt(squares + Vector256.Create(FlowSweep.Tiny));
            (strength * Vector256.Load(pass.Weights + edge) / lengths).Store(shares);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Apply(in FlowSweep.Pass pass, nint edge, nint end, double* starts, double* shares, bool unitMasses)
    {
        int* from = pass.From + edge, to = pass.To + edge;
        double* nodes = pass.Nodes, next = pass.Next + (2 * edge);
        for (; edge < end; edge += 4, from += 4, to += 4, next += 8, starts += 8, shares += 4)
        {
            // The product moves each of the four bits to the foot of its own byte.
            uint slack = Vector256.GreaterThanOrEqual(Vector256.Load(shares), Vector256<double>.One).ExtractMostSignificantBits();
            *(uint*)(pass.HasSlack + edge) = (slack * 0x00204081) & 0x01010101;
            Vector256<double> kept = Avx.Min(Vector256.Load(shares), Vector256<double>.One);
            Vector256<double> low = Vector256.Load(next) * Avx2.Permute4x64(kept, 0b01_01_00_00);
            Vector256<double> high = Vector256.Load(next + 4) * Avx2.Permute4x64(kept, 0b11_11_10_10);
            low.Store(next);
            high.Store(next + 4);
            low -= Vector256.Load(starts);
            high -= Vector256.Load(starts + 4);
            Move(low.GetLower(), nodes, from[0], to[0], pass.InverseMasses, unitMasses);
            Move(low.GetUpper(), nodes, from[1], to[1], pass.InverseMasses, unitMasses);
            Move(high.GetLower(), nodes, from[2], to[2], pass.InverseMasses, unitMasses);
            Move(high.GetUpper(), nodes, from[3], to[3], pass.InverseMasses, unitMasses);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Move(Vector128<double> change, double* nodes, nint from, nint to, double* inverseMasses, bool unitMasses)
    {
        double* first = nodes + (2 * from), second = nodes + (2 * to);
        (Vector128.Load(first) - (unitMasses ? change : change * inverseMasses[from])).Store(first);
        (Vector128.Load(second) + (unitMasses ? change : change * inverseMasses[to])).Store(second);
    }

    [MethodImpl(Simd.Inline)]
    private static Vector256<double> Extrapolate(double* latest, double* earlier, Vector256<double> momentum) =>
        Fma.MultiplyAdd(momentum, Vector256.Load(latest) - Vector256.Load(earlier), Vector256.Load(latest));

    [MethodImpl(Simd.Inline)]
    private static Vector256<double> SpreadTwo(double* pair) => Vector256.Create(Vector128.Create(pair[0]), Vector128.Create(pair[1]));

    [MethodImpl(Simd.Inline)]
    private static Vector256<double> LoadTwo(double* nodes, int* pair) =>
        Vector256.Create(Vector128.Load(nodes + (2 * (nint)pair[0])), Vector128.Load(nodes + (2 * (nint)pair[1])));
}
