using System.Runtime.CompilerServices;
using static Mtlrrc.Kernels.LaneVectors;

namespace Mtlrrc.Kernels;

/// <summary>
/// What <see cref="Marginal"/> does for one task, for a register's worth of small tasks at once, one to a lane. A
/// task's results do not depend on its lane or on its neighbours. It holds one thread's scratch.
/// </summary>
/// <remarks>
/// Every buffer is a matrix of registers: a row of it holds one number of each task. Tasks with fewer rows than their
/// neighbours are padded with rows of zeros, which change nothing.
/// </remarks>
internal sealed unsafe class TaskLanes
{
    /// <summary>Wider tasks leave the first cache when they are interleaved, and are quicker one at a time.</summary>
    public const int WidestTask = 32;

    private readonly int _width;
    private readonly int _length;
    private readonly Matrix _memory;
    private int _rows;
    private bool _isTriangular = true;

    /// <param name="width">p, the number of coefficients. No root has more rows.</param>
    public TaskLanes(int width)
    {
        _width = width;
        _length = ((int)Part.Scalars * (width + 1) * width) + ((int)Vector.End * (width + 1)) + (int)Number.End;
        _memory = new AlignedBuffer(_length * Count).Take(_length, Count);
    }

    /// <summary>A vector that each task has.</summary>
    public enum Vector
    {
        /// <summary>In: the prior's mean m.</summary>
        Center,

        /// <summary>In: the diagonal of Σ, unless <see cref="Full"/> is given.</summary>
        Variances,

        /// <summary>In: d, where <see cref="HasDirections"/> adds d dᵀ to Σ.</summary>
        Direction,

        /// <summary>In: where <see cref="RowLanes"/> expands the loss.</summary>
        Expansion,

        /// <summary>Out: r = Rᵀ M⁻¹ (q − Rm).</summary>
        Score,

        /// <summary>Out: m + tΣr.</summary>
        Mode,

        /// <summary>Out: the last coefficient's column of A = WᵀW.</summary>
        LastColumn,

        Work,
        End,
    }

    /// <summary>A number that each task has.</summary>
    public enum Number
    {
        /// <summary>In: t.</summary>
        Scale,

        /// <summary>In: φ.</summary>
        Dispersion,

        /// <summary>Out: det(M/φ)^(−1/4), which stays in range where the determinant would not.</summary>
        Shrinkage,

        /// <summary>Out: e = tr(tΣA).</summary>
        EffectiveCount,

        /// <summary>Out: (q − Rm)ᵀ M⁻¹ (q − Rm).</summary>
        Mahalanobis,

        /// <summary>Out: t rᵀΣr.</summary>
        SquaredDistance,

        /// <summary>Out: tr(RΣRᵀ).</summary>
        Trace,

        /// <summary>Out: ‖q − Rm‖².</summary>
        SquaredResidual,

        End,
    }

    // Matrices of p rows of p + 1 registers.
    private enum Part
    {
        Root,
        Whitened,
        Products,
        Factor,
        Plain,
        Scaled,
        Squares,
        Scalars,
    }

    private enum Job
    {
        Multiply,
        Factor,
        Measure,
        Center,
        AddGrams,
    }

    /// <summary>The number of lanes.</summary>
    public static int Count => Simd.Width;

    /// <summary>Σ, if it is a full matrix that all the lanes share; no rows if it is diagonal.</summary>
    public Matrix Full { get; set; }

    public bool HasDirections { get; set; }

    /// <summary>Each task's value of a number.</summary>
    public Span<double> this[Number number]
    {
        [MethodImpl(Simd.Inline)]
        get => _memory[_length - (int)Number.End + (int)number];
    }

    /// <summary>A vector, with the lanes of each entry side by side.</summary>
    public Span<double> this[Vector vector]
    {
        [MethodImpl(Simd.Inline)]
        get => _memory.Slice((((int)Part.Scalars * _width) + (int)vector) * (_width + 1), _width + 1).Span;
    }

    /// <summary>Gives all the roots this many rows, and returns them to be written whole.</summary>
    public Span<double> Reshape(int rows, bool isTriangular)
    {
        Simd.Require((uint)rows <= (uint)_width);
        (_rows, _isTriangular) = (rows, isTriangular);
        return Registers(Part.Root);
    }

    /// <summary>Starts a batch. A lane that is not then loaded holds a task with no rows.</summary>
    public void Clear()
    {
        _memory.Slice(0, _rows * (_width + 1)).Span.Clear();
        _rows = 0;
        _isTriangular = true;
        this[Number.Scale].Fill(1);
        this[Number.Dispersion].Fill(1);
        this[Vector.Center].Clear();
        this[Vector.Expansion].Clear();
    }

    /// <summary>Takes a task's [R q], and whether its row i is known to start with i zeros.</summary>
    [MethodImpl(Simd.Hot)]
    public void Load(int lane, Matrix root, bool isTriangular)
    {
        Simd.Require((uint)lane < (uint)Count && root.Rows <= _width && (root.Rows == 0 || root.Stride > _width));
        _rows = Math.Max(_rows, root.Rows);
        _isTriangular &= isTriangular;
        nint columns = _width + 1;
        fixed (double* source = root, memory = _memory)
        {
            for (nint i = 0; i < root.Rows; i++)
            {
                double* row = source + (i * root.Stride);
                double* target = memory + (i * columns * Count) + lane;
                for (nint k = isTriangular ? i : 0; k < columns; k++)
                {
                    target[k * Count] = row[k];
                }
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    public void Write(Vector vector, int lane, ReadOnlySpan<double> values)
    {
        Span<double> registers = this[vector];
        for (int j = 0; j < _width; j++)
        {
            registers[(j * Count) + lane] = values[j];
        }
    }

    [MethodImpl(Simd.Inline)]
    public void Read(Vector vector, int lane, Span<double> values)
    {
        Span<double> registers = this[vector];
        for (int j = 0; j < _width; j++)
        {
            values[j] = registers[(j * Count) + lane];
        }
    }

    /// <summary>Copies a task's W, with the whitened q beside it, into a matrix of its root's shape.</summary>
    [MethodImpl(Simd.Hot)]
    public void ReadWhitened(int lane, Matrix whitened)
    {
        Simd.Require((uint)lane < (uint)Count && whitened.Rows <= _rows && whitened.Stride > _width);
        whitened.Span.Clear();
        nint columns = _width + 1;
        fixed (double* target = whitened, source = Registers(Part.Whitened))
        {
            for (nint i = 0; i < whitened.Rows; i++)
            {
                for (nint k = _isTriangular ? i : 0; k < columns; k++)
                {
                    target[(i * whitened.Stride) + k] = source[(((i * columns) + k) * Count) + lane];
                }
            }
        }
    }

    /// <summary>Forms RΣRᵀ, and gives <see cref="Number.Trace"/> and <see cref="Number.SquaredResidual"/>.</summary>
    public void Multiply() => Run(Job.Multiply);

    /// <summary>
    /// Whitens by M = φI + tRΣRᵀ, and gives <see cref="Number.Shrinkage"/> and <see cref="Number.EffectiveCount"/>.
    /// </summary>
    public void Factor() => Run(Job.Factor);

    /// <summary>Gives only <see cref="Number.Mahalanobis"/>.</summary>
    public void Measure() => Run(Job.Measure);

    /// <summary>Gives everything that depends on the centre.</summary>
    public void Center() => Run(Job.Center);

    /// <summary>Adds each task's A to running sums, and gives <see cref="Vector.LastColumn"/>.</summary>
    public void AddGrams() => Run(Job.AddGrams);

    /// <summary>Adds the running sums to these, and leaves them zero.</summary>
    public void MoveGramsTo(GramSums sums)
    {
        Move(Part.Plain, sums.Plain);
        Move(Part.Scaled, sums.Scaled);
        Move(Part.Squares, sums.Squares);
    }

    private void Move(Part part, Matrix total)
    {
        Span<double> registers = Registers(part);
        for (int i = 0; i < Math.Min(_width, total.Rows); i++)
        {
            Span<double> row = total[i];
            for (int j = i; j < _width; j++)
            {
                row[j] += Vectors.Sum(registers.Slice(((i * (_width + 1)) + j) * Count, Count));
            }
        }

        registers.Clear();
    }

    [MethodImpl(Simd.Inline)]
    private Span<double> Registers(Part part) =>
        _memory.Slice((int)part * _width * (_width + 1), _width * (_width + 1)).Span;

    private void Run(Job job)
    {
        Simd.Require(Full.Rows == 0 || (Full.Rows == _width && Full.Stride >= _width));
        fixed (double* memory = _memory, full = Full)
        {
            Simd.Run(
                Count, new Batch(job, memory, _width, _rows, _isTriangular ? -1 : 0, full, Full.Stride, HasDirections));
        }
    }

    // Row i's entries start at column i & zerosMask.
    private readonly struct Batch(
        Job job, double* memory, nint width, nint rows, nint zerosMask, double* full, nint fullStride,
            bool hasDirections) : IKernel
    {
        // What rounding may take from a pivot, as a share of its diagonal entry.
        private const double Rounding = 1e-14;

        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            switch (job)
            {
                case Job.Multiply:
                    FormProducts<T>();
                    break;
                case Job.Factor:
                    Factor<T>();
                    break;
                case Job.AddGrams:
                    AddGrams<T>();
                    break;
                default:
                    Center<T>();
                    break;
            }

            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private double* At(Part part, nint row) => memory + ((((int)part * width) + row) * (width + 1) * Count);

        [MethodImpl(Simd.Inline)]
        private double* At(Vector vector) => At(Part.Scalars, (int)vector);

        [MethodImpl(Simd.Inline)]
        private double* At(Number number) => At(Vector.End) + ((int)number * Count);

        // Writes Σ × a vector that is zero before first. Only entries from first on are written.
        [MethodImpl(Simd.Inline)]
        private double* TimesCovariance<T>(double* vector, nint first) where T : struct, IRegister<T>
        {
            double* result = At(Vector.Work);
            double* variances = At(Vector.Variances);
            nint end = width;
            for (nint j = first * T.Count; full == null && j < end * T.Count; j += T.Count)
            {
                T.Store(T.Load(variances + j) * T.Load(vector + j), result + j);
            }

            for (nint j = first; full != null && j < end; j++)
            {
                T sum = default;
                double* row = full + (j * fullStride);
                for (nint k = first; k < end; k++)
                {
                    T.AddMultiple(ref sum, row + k, T.Load(vector + (k * T.Count)));
                }

                T.Store(sum, result + (j * T.Count));
            }

            if (hasDirections)
            {
                AddMultiple(result, Dot<T>(At(Vector.Direction), vector, first, end), At(Vector.Direction), first, end);
            }

            return result;
        }

        [MethodImpl(Simd.Hot)]
        private void FormProducts<T>() where T : struct, IRegister<T>
        {
            T trace = default, squares = default;
            nint step = (width + 1) * T.Count;
            for (nint j = 0; j < rows; j++)
            {
                double* row = At(Part.Root, j);
                double* spread = TimesCovariance<T>(row, j & zerosMask);
                double* product = At(Part.Products, j) + (j * T.Count);
                for (nint i = j; i < rows; i++)
                {
                    T.Store(Dot<T>(row + ((i - j) * step), spread, i & zerosMask, width), product + ((i - j) * step));
                }

                T residual = T.Load(row + (width * T.Count)) - Dot<T>(row, At(Vector.Center), j & zerosMask, width);
                squares = T.MultiplyAdd(residual, residual, squares);
                trace += T.Load(product);
            }

            T.Store(trace, At(Number.Trace));
            T.Store(squares, At(Number.SquaredResidual));
        }

        // Eliminates from the last row up, so that W is triangular whenever R is.
        [MethodImpl(Simd.Hot)]
        private void Factor<T>() where T : struct, IRegister<T>
        {
            T scale = T.Load(At(Number.Scale)), noise = T.Load(At(Number.Dispersion));
            T shrinkage = T.All(1), effective = default;
            nint columns = width + 1, step = columns * T.Count, count = rows, mask = zerosMask;
            double* factor = At(Part.Factor, 0), whitened = At(Part.Whitened, 0);
            for (nint i = 0; i < count; i++)
            {
                Scale(factor + (i * step), scale, At(Part.Products, i), 0, i + 1);
                Scale(whitened + (i * step), T.All(1), At(Part.Root, i), i & mask, columns);
            }

            for (nint i = count - 1; i >= 0; i--)
            {
                double* pivotRow = factor + (i * step), solved = whitened + (i * step);
                T left = T.Load(pivotRow + (i * T.Count));
                T least = T.All(Rounding) * scale * T.Load(At(Part.Products, i) + (i * T.Count));
                T pivot = noise + least + T.IfLess(left, default, default, left);
                T inverse = T.All(1) / pivot;
                for (nint j = 0; j < i; j++)
                {
                    T share = default(T) - (inverse * T.Load(pivotRow + (j * T.Count)));
                    AddMultiple(factor + (j * step), share, pivotRow, 0, j + 1);
                    AddMultiple(whitened + (j * step), share, solved, i & mask, columns);
                }

                Scale(solved, T.Sqrt(inverse), solved, i & mask, columns);
                shrinkage *= T.Sqrt(T.Sqrt(noise / pivot));
                effective += Dot<T>(solved, TimesCovariance<T>(solved, i & mask), i & mask, width);
            }

            T.Store(shrinkage, At(Number.Shrinkage));
            T.Store(scale * effective, At(Number.EffectiveCount));
        }

        [MethodImpl(Simd.Hot)]
        private void Center<T>() where T : struct, IRegister<T>
        {
            double* center = At(Vector.Center), score = At(Vector.Score);
            bool isWhole = job == Job.Center;
            T squares = default;
            Clear<T>(score, 0, isWhole ? width : 0);
            for (nint i = 0; i < rows; i++)
            {
                double* row = At(Part.Whitened, i);
                T residual = T.Load(row + (width * T.Count)) - Dot<T>(row, center, i & zerosMask, width);
                squares = T.MultiplyAdd(residual, residual, squares);
                AddMultiple(score, residual, row, i & zerosMask, isWhole ? width : 0);
            }

            T.Store(squares, At(Number.Mahalanobis));
            if (isWhole)
            {
                T scale = T.Load(At(Number.Scale));
                double* move = TimesCovariance<T>(score, 0);
                T.Store(scale * Dot<T>(score, move, 0, width), At(Number.SquaredDistance));
                Scale(At(Vector.Mode), T.All(1), center, 0, width);
                AddMultiple(At(Vector.Mode), scale, move, 0, width);
            }
        }

        [MethodImpl(Simd.Hot)]
        private void AddGrams<T>() where T : struct, IRegister<T>
        {
            T scale = T.Load(At(Number.Scale));
            double* gram = At(Vector.Work);
            nint end = width;
            for (nint j = 0; j < end; j++)
            {
                Clear<T>(gram, j, end);
                for (nint i = 0; i < rows && (i & zerosMask) <= j; i++)
                {
                    double* row = At(Part.Whitened, i);
                    AddMultiple(gram, T.Load(row + (j * T.Count)), row, j, end);
                }

                double* plain = At(Part.Plain, j), scaled = At(Part.Scaled, j), squares = At(Part.Squares, j);
                for (nint k = j * T.Count; k < end * T.Count; k += T.Count)
                {
                    T entry = T.Load(gram + k), weighted = scale * entry;
                    T.Store(T.Load(plain + k) + entry, plain + k);
                    T.Store(T.Load(scaled + k) + weighted, scaled + k);
                    T.Store(T.MultiplyAdd(weighted, weighted, T.Load(squares + k)), squares + k);
                }

                T.Store(T.Load(gram + ((end - 1) * T.Count)), At(Vector.LastColumn) + (j * T.Count));
            }
        }
    }
}
