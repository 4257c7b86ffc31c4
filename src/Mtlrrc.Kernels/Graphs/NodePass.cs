using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// The tasks' side of the splitting. Task m has a target v, a step weight σ and the centroid u that its step returned.
/// Its edges are entries Starts[m] to Starts[m + 1] of Neighbors and Edges; an edge points from its lower task to its higher.
/// </summary>
internal readonly unsafe record struct NodePass(int[] Starts, int[] Neighbors, int[] Edges, Matrix Targets, double[] StepWeights, Matrix Centroids)
{
    // In a large graph each link is several cache misses, so those of a later link are asked for early.
    private const int Lookahead = 24, CachedNumbers = 1 << 18;

    /// <summary>
    /// One sweep over the given tasks' edges. It writes what the coupling system still lacks at <paramref name="guess"/>,
    /// and returns the squared dual residual Σ ‖σ(v − u) + Σ ± dual‖².
    /// </summary>
    public double Gather(int first, int count, in EdgePass edges, Matrix guess, Matrix shortfall)
    {
        int stride = Targets.Stride, end = first + count;
        Simd.Require(first >= 0 && end <= Targets.Rows && guess.Rows == Targets.Rows && end <= shortfall.Rows);
        Simd.Require(guess.Stride == stride && shortfall.Stride == stride && edges.Targets.Stride == stride && Centroids.Stride == stride);
        fixed (int* starts = Starts, neighbors = Neighbors, incident = Edges)
        fixed (double* v = Targets, sigma = StepWeights, u = Centroids, s = edges.Targets, nu = edges.StepWeights, gains = edges.Gains)
        fixed (double* z = guess, r = shortfall)
        {
            int prefetchEnd = edges.Targets.Span.Length > CachedNumbers ? Starts[end] - Lookahead : 0;
            var kernel = new Gathering(first, end, stride, starts, neighbors, incident, v, sigma, u, s, nu, gains, z, r, prefetchEnd);
            return Simd.RunStrips(0, stride, Simd.Width == 8 ? 4 : 3, kernel);
        }
    }

    private readonly struct Gathering(
        int first, int end, nint stride, int* starts, int* neighbors, int* edges, double* targets, double* stepWeights, double* centroids,
        double* edgeTargets, double* edgeStepWeights, double* gains, double* guess, double* shortfall, nint prefetchEnd) : IStripKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>(int column) where T : struct, ILanes<T>
        {
            nint length = stride;
            double* s = edgeTargets + column, z = guess + column;
            T residuals = default;
            for (nint m = first; m < end; m++)
            {
                nint at = (m * length) + column;
                T own = T.Load(guess + at), duals = default, pull = default;
                for (nint k = starts[m], last = starts[m + 1]; k < last; k++)
                {
                    if (k < prefetchEnd)
                    {
                        nint later = edges[k + Lookahead];
                        Simd.Prefetch<T>(s + (later * length));
                        Simd.Prefetch<T>(z + (neighbors[k + Lookahead] * length));
                        Simd.Prefetch<Scalar>(gains + later);
                        Simd.Prefetch<Scalar>(edgeStepWeights + later);
                    }

                    nint e = edges[k], other = neighbors[k];
                    double sign = BitConverter.Int64BitsToDouble(((long)(other - m) & long.MinValue) | 0x3FF0_0000_0000_0000);
                    T target = T.All(sign) * T.Load(s + (e * length));
                    T.AddMultiple(ref duals, gains + e, target);
                    T.AddMultiple(ref pull, edgeStepWeights + e, target + (T.Load(z + (other * length)) - own));
                }

                T sigma = T.All(stepWeights[m]), centroid = T.Load(centroids + at);
                T residual = T.MultiplyAdd(sigma, T.Load(targets + at) - centroid, duals);
                residuals = T.MultiplyAdd(residual, residual, residuals);
                T.Store(T.MultiplyAdd(sigma, centroid - own, pull - duals - residual), shortfall + at);
            }

            return T.Sum(residuals);
        }
    }
}
