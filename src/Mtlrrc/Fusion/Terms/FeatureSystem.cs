using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The Newton system in its p × p form.</summary>
internal sealed class FeatureSystem(TermSettings settings, Arena arena) : NewtonSystem(settings, settings.Map.Width, arena)
{
    public override bool CanHold(int rows) => true;

    protected override int Prepare(Matrix columns, int rows) => columns.Rows;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Assemble(Matrix columns, ReadOnlySpan<double> curvatures, double totalCurvature, double strength, double damping, Span<double> scratch)
    {
        Square.Span.Clear();
        for (int j = 0; j < columns.Rows; j++)
        {
            Span<double> row = Square[j];
            Vectors.Shift(-Means[j], columns[j], scratch);
            Vectors.Multiply(scratch, curvatures, scratch);
            MatrixVector.DotRows(columns.Slice(j, columns.Rows - j), scratch, row[j..]);

            // Damping in proportion to each column's own size does not depend on its units.
            double diagonal = (Math.Abs(row[j]) * (1 + damping)) + (damping * totalCurvature * Means[j] * Means[j]) + strength;
            row[j] = diagonal > 0 ? diagonal : 1;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override double Solve(ReadOnlySpan<double> gradient, Span<double> direction) => ApplyInverse(gradient, direction);
}
