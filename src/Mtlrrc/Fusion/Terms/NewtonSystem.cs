using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The ridge-centred Newton system (XᵀSX + μI) δ = g of one task, with S the rows' curvatures.
/// A free intercept is eliminated by centring the columns on their S-weighted means.
/// </summary>
internal abstract class NewtonSystem(TermSettings settings, int order, Arena arena)
{
    // Up to this many features the p × p form is cheap enough to prefer for its accuracy on badly scaled columns.
    private const int AlwaysByFeatures = 32;

    private readonly Matrix _room = arena.Uninitialized(order, Simd.Pad(order));
    private readonly Matrix _means = arena.Zeros(2, settings.Map.Stride);
    private readonly bool _hasIntercept = settings.Map.Intercept == InterceptMode.Free;
    private readonly double _longestInterceptStep = settings.Likelihood.IsQuadratic ? double.PositiveInfinity : 30;
    private double _totalCurvature, _strength = double.NaN;

    /// <summary>The matrix to factor, and then L⁻¹.</summary>
    protected Matrix Square { get; private set; }

    protected int Capacity => _room.Rows;

    /// <summary>Zeros without a free intercept.</summary>
    protected Span<double> Means => _means[0];

    public static NewtonSystem Create(TermSettings settings, int rows, Arena arena) =>
        IsByRows(settings.Map, rows)
            ? new RowSystem(settings, Math.Max(1, rows), arena) : new FeatureSystem(settings, arena);

    public static long Footprint(FeatureMap map, int rows) =>
        (2L * map.Stride) + (IsByRows(map, rows) ? (2L * rows + 3) * Simd.Pad(rows) : (long)map.Width * map.Stride);

    public abstract bool CanHold(int rows);

    /// <summary>Takes a task's new columns.</summary>
    public void Load(Matrix columns, int rows) =>
        Square = Prepare(columns, rows) is var size ? _room.Reshape(size, Simd.Pad(size)) : default;

    /// <summary>
    /// Whether the last factors will serve this strength: a passing one if it is near theirs, and a lasting one only if
    /// it is theirs.
    /// </summary>
    public bool Suits(double strength, bool isLasting) =>
        Math.Abs(strength - _strength) <= (isLasting ? 0 : 0.2 * strength);

    public void Forget() => _strength = double.NaN;

    /// <summary>
    /// Factors the system, with a little damping so that dependent columns leave it solvable. The scratch is as long as
    /// a column.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factor(Matrix columns, ReadOnlySpan<double> curvatures, double strength, Span<double> scratch)
    {
        _strength = strength;
        _totalCurvature = _hasIntercept ? Vectors.Sum(curvatures) : 0;
        if (_totalCurvature > 0)
        {
            MatrixVector.DotRows(columns, curvatures, Means);
            Vectors.Scale(1 / _totalCurvature, Means, Means);
        }

        for (double damping = 1e-12; damping < 1e3; damping *= 1e3)
        {
            Assemble(columns, curvatures, _totalCurvature, strength, damping, scratch);
            if (settings.Factorizer.TryInvertFactor(Square))
            {
                return;
            }
        }

        // Only overflow gets here, and the solver reports what this spreads.
        Square.Span.Fill(double.NaN);
    }

    /// <summary>Writes δ for a gradient, and returns the squared Newton decrement gᵀδ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Solve(
        ReadOnlySpan<double> gradient, double interceptSlope, Span<double> direction, out double interceptStep)
    {
        interceptStep = 0;
        if (!(_totalCurvature > 0))
        {
            return Solve(gradient, direction);
        }

        Vectors.Blend(1, gradient, -interceptSlope, Means, _means[1]);
        double decrement = Solve(_means[1], direction);

        // Where every row is predicted with certainty there is no curvature, and a full step could carry the intercept
        // to 1e50.
        double ownStep = Math.Clamp(interceptSlope / _totalCurvature, -_longestInterceptStep, _longestInterceptStep);
        interceptStep = ownStep - Vectors.Dot(Means, direction);
        return decrement + (interceptSlope * ownStep);
    }

    /// <summary>log det(I + XᵀSX/μ) from the last factors.</summary>
    public double LogDeterminant()
    {
        double sum = 0;
        for (int i = 0; i < Square.Rows; i++)
        {
            sum -= Math.Log(Square[i][i] * Square[i][i] * _strength);
        }

        return sum;
    }

    /// <summary>Does what depends on the columns alone, and returns the order of the matrix.</summary>
    protected abstract int Prepare(Matrix columns, int rows);

    /// <summary>Fills the upper triangle of <see cref="Square"/>, and the rest of it with finite numbers.</summary>
    protected abstract void Assemble(Matrix columns, ReadOnlySpan<double> curvatures, double totalCurvature,
        double strength, double damping, Span<double> scratch);

    protected abstract double Solve(ReadOnlySpan<double> gradient, Span<double> direction);

    /// <summary>result = (L Lᵀ)⁻¹ vector; returns their product.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected double ApplyInverse(ReadOnlySpan<double> vector, Span<double> result) => MatrixVector.NormalProduct(Square, vector, result);

    private static bool IsByRows(FeatureMap map, int rows) => rows < map.Width && map.Width > AlwaysByFeatures;
}
