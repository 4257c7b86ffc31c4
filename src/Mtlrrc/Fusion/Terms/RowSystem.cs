using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The Newton system in its n × n form, by Woodbury's identity: with Z = √S X, δ = (g − Zᵀ (ZZᵀ + μI)⁻¹ Z g) / μ.</summary>
internal sealed class RowSystem(TermSettings settings, int rows, Arena arena) : NewtonSystem(settings, rows, arena)
{
    // The identity subtracts nearly equal numbers and divides by μ, so it needs more damping than the p × p form.
    private const double ExtraDamping = 1e2;

    private readonly Matrix _room = arena.Uninitialized(rows + 3, Simd.Pad(rows));
    private Matrix _columns, _products, _vectors;
    private double _shift;

    public override bool CanHold(int rows) => rows <= Capacity;

    protected override int Prepare(Matrix columns, int rows)
    {
        int order = Math.Max(1, rows);
        Matrix room = _room.Reshape(order + 3, columns.Stride);
        room.Span.Clear();
        (_columns, _products, _vectors) = (columns, room.Slice(0, order), room.Slice(order, 3));
        MatrixProduct.AddGram(columns, _products);
        MatrixProduct.MirrorUpper(_products);
        return order;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Assemble(Matrix columns, ReadOnlySpan<double> curvatures, double totalCurvature, double strength, double damping, Span<double> scratch)
    {
        // Centring changes XXᵀ by each row's product with the means.
        Span<double> roots = _vectors[0];
        MatrixVector.CombineRows(columns, Means, default, scratch);
        double meanSquares = Vectors.Dot(Means, Means), trace = 0;
        for (int i = 0; i < roots.Length; i++)
        {
            roots[i] = Math.Sqrt(curvatures[i]);
        }

        for (int i = 0; i < Square.Rows; i++)
        {
            Span<double> row = Square[i];
            Vectors.Blend(1, _products[i], -1, scratch, row);
            Vectors.Shift(meanSquares - scratch[i], row, row);
            Vectors.Multiply(row, roots, row);
            Vectors.Scale(roots[i], row, row);
            trace += curvatures[i] * _products[i][i];
        }

        _shift = Math.Max(strength, ExtraDamping * damping * trace) is > 0 and double shift ? shift : 1;
        for (int i = 0; i < Square.Rows; i++)
        {
            Square[i][i] += _shift;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override double Solve(ReadOnlySpan<double> gradient, Span<double> direction)
    {
        Span<double> roots = _vectors[0], projected = _vectors[1], solved = _vectors[2];
        MatrixVector.CombineRows(_columns, gradient, default, projected);
        Vectors.Shift(-Vectors.Dot(Means, gradient), projected, projected);
        Vectors.Multiply(projected, roots, projected);
        ApplyInverse(projected, solved);
        Vectors.Multiply(solved, roots, solved);
        direction[_columns.Rows..].Clear();
        MatrixVector.DotRows(_columns, solved, direction);
        Vectors.Blend(1, direction, -Vectors.Sum(solved), Means, direction);
        Vectors.Blend(1, gradient, -1, direction, direction);
        Vectors.Scale(1 / _shift, direction, direction);
        return Math.Abs(Vectors.Dot(gradient, direction));
    }
}
