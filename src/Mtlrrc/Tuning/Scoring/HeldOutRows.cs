using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Held-out rows in a fit's columns. Task m's run from starts[m] to starts[m + 1].</summary>
internal sealed class HeldOutRows(Family family, int[] starts, Matrix features, HeldOutRows.Target[] targets)
{
    public double Weight { get; } = targets.Sum(target => target.Weight);

    public int Count => targets.Length;

    /// <summary>The weighted sum of the deviances of each task's rows.</summary>
    /// <param name="coefficients">Each task's coefficients; a single row serves for all.</param>
    /// <param name="intercepts">Each task's free intercept; empty for none.</param>
    public double[] Deviances(Matrix coefficients, ReadOnlySpan<double> intercepts = default)
    {
        double[] deviances = new double[starts.Length - 1];
        for (int task = 0; task < deviances.Length; task++)
        {
            Span<double> own = coefficients[Math.Min(task, coefficients.Rows - 1)];
            double intercept = intercepts.IsEmpty ? 0 : intercepts[task];
            for (int at = starts[task]; at < starts[task + 1]; at++)
            {
                double eta = targets[at].Offset + intercept + Vectors.Dot(features[at], own);
                deviances[task] += 2 * targets[at].Weight * family.HalfDeviance(eta, targets[at].Response);
            }
        }

        return deviances;
    }

    internal readonly record struct Target(int Row, double Response, double Weight, double Offset);
}
