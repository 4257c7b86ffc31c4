using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// The tasks' side of the splitting. Task m has a target v, a step weight σ and the centroid u that its step returned.
/// Its edges are entries Starts[m] to Starts[m + 1] of Neighbors and Edges; an edge points from its lower task to its higher.
/// </summary>
internal readonly unsafe record struct NodePass(int[] Starts, int[] Neighbors, int[] Edges, Matrix Targets, double[] StepWeights, Matrix Centroids)
{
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
            double* signs = stackalloc double[] { 1, -1 };
            int prefetchEnd = Lookahead.End(Starts[end], edges.Targets);
            var kernel = new Gathering(first, end, stride, starts, neighbors, incident, v, sigma, u, s, nu, gains, z, r, signs, prefetchEnd);
            return Simd.Run(stride, kernel);
        }
    }

    private readonly struct Gathering(
        int first, int end, nint stride, int* starts, int* neighbors, int* edges, double* targets, double* stepWeights, double* centroids,
        double* edgeTargets, double* edgeStepWeights, double* gains, double* guess, double* shortfall, double* signs, nint prefetchEnd) : IKernel
    {
        // A task is finished before the next is begun, so that its neighbours' rows are read from end to end.
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint length = stride;
            double residuals = 0;
            for (nint m = first; m < end; m++)
            {
                PrefetchLinks(m);
                nint column = 0;
                for (; column + (3 * T.Count) <= length && length - column != 4 * T.Count; column += 3 * T.Count)
                {
                    residuals += GatherStrip<Joined<Joined<T, T>, T>>(m, column);
                }

                for (; column + (2 * T.Count) <= length; column += 2 * T.Count)
                {
                    residuals += GatherStrip<Joined<T, T>>(m, column);
                }

                if (column < length)
                {
                    residuals += GatherStrip<T>(m, column);
                }
            }

            return residuals;
        }

        [MethodImpl(Simd.Inline)]
        private void PrefetchLinks(nint m)
        {
            for (nint k = starts[m], last = Math.Min(starts[m + 1], prefetchEnd); k < last; k++)
            {
                nint later = edges[k + Lookahead.Links];
                Lookahead.Row(edgeTargets + (later * stride), stride);
                Lookahead.Row(guess + (neighbors[k + Lookahead.Links] * stride), stride);
                Simd.Prefetch<Scalar>(gains + later);
                Simd.Prefetch<Scalar>(edgeStepWeights + later);
            }
        }

        // Edges from lower tasks point here and count against it, and edges to higher ones count for it.
        [MethodImpl(Simd.Inline)]
        private double GatherStrip<T>(nint m, nint column) where T : struct, ILanes<T>
        {
            nint length = stride;
            nint at = (m * length) + column;
            double* s = edgeTargets + column, z = guess + column;
            T own = T.Load(guess + at), duals = default, pull = default;
            for (nint k = starts[m], last = starts[m + 1]; k < last; k++)
            {
                nint e = edges[k], other = neighbors[k];
                double* sign = signs + (other < m ? 1 : 0);
                Simd.Prefetch<T>(s + (e * length) + (2 * T.Count));
                Simd.Prefetch<T>(z + (other * length) + (2 * T.Count));
                T target = default;
                T.AddMultiple(ref target, sign, T.Load(s + (e * length)));
                T.AddMultiple(ref duals, gains + e, target);
                T.AddMultiple(ref pull, edgeStepWeights + e, target + (T.Load(z + (other * length)) - own));
            }

            T centroid = T.Load(centroids + at);
            T residual = duals;
            T.AddMultiple(ref residual, stepWeights + m, T.Load(targets + at) - centroid);
            pull = pull - duals - residual;
            T.AddMultiple(ref pull, stepWeights + m, centroid - own);
            T.Store(pull, shortfall + at);
            return T.Sum(residual * residual);
        }
    }
}
