using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <content>The Hessian as a whole matrix.</content>
internal sealed partial class NewtonTerm
{
    public override void WriteHessian(Matrix hessian, Matrix scratch, Span<double> spare)
    {
        WriteCurvatureMeans(spare);
        hessian.Span.Clear();
        for (int j = 0; j < _columns.Rows; j++)
        {
            Vectors.Shift(-spare[j], _columns[j], Slopes);
            Vectors.Multiply(Slopes, Curvatures, Slopes);
            MatrixVector.DotRows(_columns.Slice(j, _columns.Rows - j), Slopes, hessian[j][j..]);
        }

        MatrixProduct.MirrorUpper(hessian);
        SquareBlocks.AddToDiagonal(hessian, Settings.Ridge);
    }

    public override void WriteFitError(ReadOnlySpan<double> pull, Span<double> result)
    {
        WriteCurvatureMeans(result);
        Vectors.Blend(1, Gradient, -_interceptSlope, result, result);
        Vectors.Blend(1, result, Settings.Ridge, Coefficients, result);
        Vectors.Blend(1, result, -1, pull, result);
    }

    // Centring the columns on these minimises a free intercept out.
    private void WriteCurvatureMeans(Span<double> means)
    {
        means.Clear();
        if (HasFreeIntercept && Vectors.Sum(Curvatures) is > 0 and double total)
        {
            MatrixVector.DotRows(_columns, Curvatures, means);
            Vectors.Scale(1 / total, means, means);
        }
    }
}
