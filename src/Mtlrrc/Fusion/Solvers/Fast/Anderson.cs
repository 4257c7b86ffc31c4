using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Anderson acceleration: the next step is the mix of recent ones whose residuals cancel best.
/// The history is kept in parts, one for the tasks and one for the edges of each block, so that threads can share the work.
/// </summary>
internal sealed class Anderson
{
    public const int Memory = StepHistory.Memory;

    // Keeps the mix modest when the residual hardly changes, as while a dual drifts towards its ball's surface.
    private const double LeastDamping = 1e-3, MostDamping = 1e6;

    // A squared residual this many times the best drops the history. Each such failure makes later mixes more cautious,
    // so at worst the iteration becomes the plain one, which always converges.
    private const double Setback = 2, DampingAfterSetback = 4, DampingAfterSuccess = 0.7;

    // Doubles from one part's products to the next: a cache line or more.
    private const int Spacing = 16;

    private readonly StepHistory[] _parts;
    private readonly double[] _partProducts, _gram = new double[Memory * Memory];
    private readonly double[] _overlaps = new double[Memory], _mix = new double[Memory];
    private int _slot, _recorded, _mixed;
    private double _leastSquares, _record, _damping;

    public Anderson(Blocks tasks, Blocks edges, TaskTerms terms, Arena arena)
    {
        _parts = new StepHistory[2 * tasks.Count];
        _partProducts = new double[_parts.Length * Spacing];
        for (int part = 0; part < _parts.Length; part++)
        {
            Blocks blocks = part % 2 == 0 ? tasks : edges;
            (int rows, int length) = StepHistory.Shape(Math.Max(0, blocks.Length(part / 2)) * terms.Stride);
            _parts[part] = new StepHistory(arena.Uninitialized(rows, length));
        }

        terms.Pool.Run(_parts.Length, (part, _) => _parts[part].Clear());
    }

    /// <summary>Forgets the history, so the next step is a plain one.</summary>
    public void Reset()
    {
        _slot = _recorded = 0;
        _leastSquares = _record = double.PositiveInfinity;
        _damping = LeastDamping;
    }

    /// <summary>Where a part's new residual goes before <see cref="Record"/>.</summary>
    public Span<float> Incoming(int part) => _parts[part].Incoming(_slot);

    public void Record(int part) => _parts[part].Record(_slot, _recorded, _partProducts.AsSpan(part * Spacing, Spacing));

    /// <summary>Finds the mix, once every part has been recorded.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Mix()
    {
        int used = _recorded;
        Span<double> products = _partProducts.AsSpan(0, Spacing);
        for (int part = 1; part < _parts.Length; part++)
        {
            Vectors.Blend(1, products, 1, _partProducts.AsSpan(part * Spacing, Spacing), products);
        }

        for (int k = 0; k < used; k++)
        {
            _gram[(k * Memory) + _slot] = _gram[(_slot * Memory) + k] = products[k];
            _overlaps[k] = k == _slot ? products[used] : _overlaps[k] + products[k];
        }

        double squares = products[used + 1];
        products.Clear();
        if (used > 0 && squares <= Setback * _leastSquares && TrySolveMix(used, squares))
        {
            _mixed = used;
            _slot = (_slot + 1) % Memory;
            _recorded = Math.Min(used + 1, Memory);
            _leastSquares = Math.Min(_leastSquares, squares);
            if (squares < _record)
            {
                _damping = Math.Max(LeastDamping, DampingAfterSuccess * _damping);
                _record = squares;
            }
        }
        else
        {
            _mixed = _slot = 0;
            _recorded = 1;
            _leastSquares = squares;
            _damping = used > 0 ? Math.Min(DampingAfterSetback * _damping, MostDamping) : _damping;
        }
    }

    /// <summary>Adds the mixed step to a part's rows.</summary>
    public void Advance(int part, Matrix rows, double scale, ReadOnlySpan<double> rowScales) =>
        _parts[part].Advance(_mix.AsSpan(0, _mixed), _slot, rows, scale, rowScales);

    // Gaussian elimination needs no pivoting on this small positive definite system.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TrySolveMix(int used, double squares)
    {
        Span<double> system = stackalloc double[Memory * Memory];
        _gram.CopyTo(system);
        for (int i = 0; i < used; i++)
        {
            system[(i * Memory) + i] += (_damping * squares) + (1e-5 * system[(i * Memory) + i]);
            _mix[i] = -_overlaps[i];
        }

        for (int i = 0; i < used; i++)
        {
            for (int row = 0; row < used; row++)
            {
                double factor = row == i ? 0 : system[(row * Memory) + i] / system[(i * Memory) + i];
                _mix[row] -= factor * _mix[i];
                for (int j = i; j < used; j++)
                {
                    system[(row * Memory) + j] -= factor * system[(i * Memory) + j];
                }
            }
        }

        for (int i = 0; i < used; i++)
        {
            _mix[i] /= system[(i * Memory) + i];
        }

        return double.IsFinite(Vectors.Sum(_mix.AsSpan(0, used)));
    }
}
