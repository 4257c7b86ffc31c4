using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <content>The Hessian as a whole matrix.</content>
internal sealed partial class SpectralTerm
{
    // BᵀB for a wide task, and BᵀTB for a tall one.
    public override void WriteHessian(Matrix hessian, Matrix scratch, Span<double> spare)
    {
        hessian.Span.Clear();
        if (_wide)
        {
            MatrixProduct.AddGram(_basis, hessian);
        }
        else
        {
            ReadOnlySpan<double> diagonal = _gram.Diagonal, offDiagonal = _gram.OffDiagonal;
            for (int i = 0; i < _basis.Rows; i++)
            {
                int above = Math.Max(0, i - 1), below = Math.Min(i + 1, _basis.Rows - 1);
                Vectors.Blend(diagonal[i], _basis[i], offDiagonal[i], _basis[below], scratch[i]);
                Vectors.Blend(1, scratch[i], i > 0 ? offDiagonal[above] : 0, _basis[above], scratch[i]);
            }

            for (int j = 0; j < hessian.Rows; j++)
            {
                for (int i = 0; i < _basis.Rows; i++)
                {
                    spare[i] = _basis[i][j];
                }

                MatrixVector.CombineRows(scratch, spare, default, hessian[j]);
            }
        }

        MatrixProduct.MirrorUpper(hessian);
        SquareBlocks.AddToDiagonal(hessian, Settings.Ridge);
    }

    // With T + μI = L D Lᵀ, a tall task's root is L⁻¹B / √D, and each row of that follows from the one above.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void WriteInverseRoot(double strength, Matrix root, Matrix scratch, Span<double> spare)
    {
        double shift = strength + Settings.Ridge;
        if (_wide || shift <= LeastStrength * _trace)
        {
            base.WriteInverseRoot(strength, root, scratch, spare);
            return;
        }

        ReadOnlySpan<double> diagonal = _gram.Diagonal, offDiagonal = _gram.OffDiagonal;
        double fromAbove = 0;
        for (int i = 0; i < root.Rows; i++)
        {
            double scale = 1 / Math.Sqrt(diagonal[i] + shift - (fromAbove * fromAbove));
            Vectors.Blend(scale, _basis[i], -scale * fromAbove, i > 0 ? root[i - 1] : _basis[i], root[i]);
            fromAbove = offDiagonal[i] * scale;
        }
    }
}
