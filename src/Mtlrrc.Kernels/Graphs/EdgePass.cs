using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// The edges' side of the splitting. Edge e has a target s and a step weight ν. Projecting νs on the ball of radius
/// λ2 r gives its dual, gain × s, and leaves the edge variable d = (1 − gain/ν) s, so one number an edge holds both.
/// </summary>
internal readonly unsafe record struct EdgePass(int[] From, int[] To, Matrix Targets, double[] StepWeights, double[] Gains)
{
    /// <summary>Whether the last projection left an edge's variable zero.</summary>
    public bool IsFused(int edge) => Gains[edge] == StepWeights[edge];

    /// <summary>Projects the given edges' duals on balls of radius <paramref name="fusionStrength"/> × weight.</summary>
    public void Project(int first, int count, double fusionStrength, double[] weights)
    {
        Simd.Require(first >= 0 && first + count <= Targets.Rows && first + count <= weights.Length);
        fixed (double* s = Targets, nu = StepWeights, gains = Gains, r = weights)
        {
            Simd.Run(Targets.Stride, new Projection(first, first + count, Targets.Stride, s, nu, gains, fusionStrength, r));
        }
    }

    /// <summary>Writes scale × rowScales[e] × (z_from − z_to − d) for the given edges, in single precision.</summary>
    public void WriteGaps(int first, int count, Matrix nodes, double scale, double[] rowScales, Span<float> result)
    {
        Simd.Require(result.Length >= count * Targets.Stride && first + count <= rowScales.Length);
        fixed (float* output = result)
        fixed (double* scales = rowScales)
        {
            RunGaps(first, count, nodes, scale, scales, output);
        }
    }

    /// <summary>Σ ‖u_from − u_to − d‖² over the given edges.</summary>
    public double SumSquaredGaps(int first, int count, Matrix nodes) => RunGaps(first, count, nodes, 1, null, null);

    private double RunGaps(int first, int count, Matrix nodes, double scale, double* rowScales, float* output)
    {
        Simd.Require(first >= 0 && first + count <= Targets.Rows && nodes.Stride == Targets.Stride);
        fixed (int* from = From, to = To)
        fixed (double* s = Targets, nu = StepWeights, gains = Gains, z = nodes)
        {
            int end = first + count, prefetchEnd = Lookahead.End(end, nodes);
            var gaps = new Gaps(first, end, Targets.Stride, from, to, s, nu, gains, z, scale, rowScales, output, prefetchEnd);
            return Simd.Run(Targets.Stride, gaps);
        }
    }

    private readonly struct Projection(
        int first, int end, nint stride, double* targets, double* stepWeights, double* gains, double fusionStrength, double* weights) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint length = stride, last = end;
            double* row = targets + (first * length), output = gains;
            for (nint e = first; e < last; e++, row += length)
            {
                T sum = default;
                for (nint j = 0; j < length; j += T.Count)
                {
                    T value = T.Load(row + j);
                    sum = T.MultiplyAdd(value, value, sum);
                }

                output[e] = T.Sum(sum);
            }

            // Roots and quotients are the cost on short rows, so they go across edges.
            nint done = Simd.Width == 8 ? Finish<Lanes512>(first) : Simd.Width == 4 ? Finish<Lanes256>(first) : first;
            return Finish<Scalar>(done);
        }

        [MethodImpl(Simd.Inline)]
        private nint Finish<T>(nint e) where T : struct, IRegister<T>
        {
            for (; e + T.Count <= end; e += T.Count)
            {
                T norm = T.Sqrt(T.Load(gains + e)), radius = T.All(fusionStrength) * T.Load(weights + e), step = T.Load(stepWeights + e);
                T.Store(T.IfLess(radius, step * norm, radius / norm, step), gains + e);
            }

            return e;
        }
    }

    private readonly struct Gaps(
        int first, int end, nint stride, int* from, int* to, double* targets, double* stepWeights, double* gains,
        double* nodes, double scale, double* rowScales, float* result, nint prefetchEnd) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint length = stride, last = end;
            double* row = targets + (first * length);
            float* output = result;
            T sum = default;
            for (nint e = first; e < last; e++, row += length)
            {
                if (e < prefetchEnd)
                {
                    Lookahead.Row(nodes + (to[e + Lookahead.Links] * length), length);
                }

                double* head = nodes + (from[e] * length), tail = nodes + (to[e] * length);
                T lost = T.All((gains[e] / stepWeights[e]) - 1);
                if (output == null)
                {
                    for (nint j = 0; j < length; j += T.Count)
                    {
                        T gap = T.MultiplyAdd(lost, T.Load(row + j), T.Load(head + j) - T.Load(tail + j));
                        sum = T.MultiplyAdd(gap, gap, sum);
                    }

                    continue;
                }

                T factor = T.All(scale * rowScales[e]);
                for (nint j = 0; j < length; j += T.Count)
                {
                    T.StoreSingles(factor * T.MultiplyAdd(lost, T.Load(row + j), T.Load(head + j) - T.Load(tail + j)), output + j);
                }

                output += length;
            }

            return T.Sum(sum);
        }
    }
}
