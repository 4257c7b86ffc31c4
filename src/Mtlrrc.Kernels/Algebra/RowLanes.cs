using System.Runtime.CompilerServices;
using static Mtlrrc.Kernels.LaneVectors;

namespace Mtlrrc.Kernels;

/// <summary>
/// The rows of a register's worth of small tasks, one task to a lane, and the steps that reduce them to the roots of a
/// <see cref="TaskLanes"/>. A task with fewer rows than its neighbours is padded with rows of weight zero.
/// </summary>
/// <param name="tasks">Receives the roots.</param>
/// <param name="width">p, the number of columns.</param>
internal sealed unsafe class RowLanes(TaskLanes tasks, int width)
{
    /// <summary>Longer tasks fill the registers by themselves.</summary>
    public const int MostRows = 128;

    private readonly Matrix _memory = Registers(((width + (int)Series.End) * (MostRows + 1)) + (int)Number.End);
    private int _rows;

    /// <summary>A value that each row has. In memory they follow the columns.</summary>
    public enum Series
    {
        Target,
        Response,
        Weight,
        Offset,
        LeastLoss,
        Predictor,
        Slope,
        Curvature,
        Loss,
        Work,
        End,
    }

    /// <summary>A number that each task has.</summary>
    public enum Number
    {
        /// <summary>In: how many of its rows are real. They come first.</summary>
        RowCount,

        /// <summary>Positive if a cell is past its column's fence.</summary>
        FarthestCell,

        /// <summary>The deviance that the root does not account for.</summary>
        Leftover,

        /// <summary>The sum of the rows' weighted deviances, and the largest.</summary>
        Deviance,
        WorstDeviance,

        /// <summary>The most that a linear predictor moves.</summary>
        Movement,
        End,
    }

    private enum Job
    {
        Predict,
        SummarizeExactly,
        Expand,
        FindDeviances,
        Move,
    }

    // Odd, so that columns do not fall in the same sets of the cache.
    private int Pitch => _rows | 1;

    public Span<double> this[Number number]
    {
        [MethodImpl(Simd.Inline)]
        get => _memory[(int)number];
    }

    /// <summary>A series, with the lanes of each row side by side.</summary>
    public Span<double> this[Series series] => Column(width + (int)series);

    [MethodImpl(Simd.Inline)]
    public Span<double> Column(int column) => _memory.Slice((int)Number.End + (column * Pitch), _rows).Span;

    /// <summary>Starts a batch whose longest task has this many rows.</summary>
    public void Start(int rows)
    {
        Simd.Require((uint)rows <= MostRows);
        _rows = rows;
        this[Number.FarthestCell].Clear();
    }

    /// <summary>
    /// Starts loading a task's cells from memory, so that a batch waits for all of its tasks at once.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Prefetch(ReadOnlySpan<double> cells)
    {
        fixed (double* start = cells)
        {
            for (int at = 0; at < cells.Length; at += 8)
            {
                Simd.Prefetch<Scalar>(start + at);
            }
        }
    }

    /// <summary>Writes a task's first columns.</summary>
    /// <param name="lane">The task's lane.</param>
    /// <param name="cells">Its features, row after row.</param>
    /// <param name="rowLength">The features in a row.</param>
    /// <param name="rows">The rows that are wanted.</param>
    /// <param name="features">Each column's place in a row.</param>
    [MethodImpl(Simd.Hot)]
    public void WriteColumns(
        int lane, ReadOnlySpan<double> cells, int rowLength, ReadOnlySpan<int> rows, ReadOnlySpan<int> features)
    {
        Simd.Require((uint)lane < (uint)TaskLanes.Count && rows.Length <= _rows && features.Length <= width);
        nint step = Pitch * TaskLanes.Count;
        fixed (double* columns = Column(0))
        {
            for (int place = 0; place < rows.Length; place++)
            {
                ReadOnlySpan<double> row = cells.Slice(rows[place] * rowLength, rowLength);
                double* target = columns + (place * TaskLanes.Count) + lane;
                foreach (int feature in features)
                {
                    *target = row[feature];
                    target += step;
                }
            }
        }
    }

    /// <summary>Holds a column against its fence, centres and scales it, and writes its weighted sum.</summary>
    [MethodImpl(Simd.Inline)]
    public void Standardize(int column, double center, double scale, double median, double reach, Span<double> sums)
    {
        Simd.Require(sums.Length == TaskLanes.Count);
        fixed (double* cells = Column(column), weights = this[Series.Weight], farthest = this[Number.FarthestCell],
            sum = sums)
        {
            Simd.Run(
                TaskLanes.Count, new Standardizing(cells, weights, _rows, center, scale, median, reach, farthest, sum));
        }
    }

    /// <summary>Makes the roots of squared error.</summary>
    public void SummarizeExactly() => Run(Job.SummarizeExactly, default);

    /// <summary>Makes the roots of a loss, expanded at <see cref="TaskLanes.Vector.Expansion"/>.</summary>
    public void Expand(GlmLoss loss)
    {
        Evaluate(loss, TaskLanes.Vector.Expansion);
        Run(Job.Expand, TaskLanes.Vector.Expansion);
    }

    /// <summary>Gives <see cref="Number.Deviance"/> and <see cref="Number.WorstDeviance"/>.</summary>
    public void FindDeviances(GlmLoss loss, TaskLanes.Vector coefficients)
    {
        Evaluate(loss, coefficients);
        Run(Job.FindDeviances, default);
    }

    /// <summary>Measures the move from the last expansion to <see cref="TaskLanes.Vector.Mode"/>.</summary>
    public void Move(in Certainty certainty) => Run(Job.Move, TaskLanes.Vector.Mode, certainty);

    private static Matrix Registers(int count) =>
        new AlignedBuffer(count * TaskLanes.Count).Take(count, TaskLanes.Count);

    private void Evaluate(GlmLoss loss, TaskLanes.Vector coefficients)
    {
        Run(Job.Predict, coefficients);
        loss.Evaluate(
            this[Series.Predictor], this[Series.Response], this[Series.Weight], this[Series.Slope],
                this[Series.Curvature], this[Series.Loss]);
    }

    private void Run(Job job, TaskLanes.Vector coefficients, in Certainty certainty = default)
    {
        double fewest = double.MaxValue;
        foreach (double count in this[Number.RowCount])
        {
            fewest = count > 0 && count < fewest ? count : fewest;
        }

        bool hasShort = fewest <= width;
        Span<double> roots = job is Job.Expand or Job.SummarizeExactly
            ? tasks.Reshape(Math.Min(width, _rows), !hasShort)
            : default;
        fixed (double* memory = _memory, root = roots, vector = tasks[coefficients])
        {
            Simd.Run(TaskLanes.Count, new Batch(job, memory, width, _rows, Pitch, hasShort, root, vector, certainty));
        }
    }

    /// <summary>Where a row whose response is at an end of its range is as good as certain to be right.</summary>
    /// <param name="Least">The linear predictor below which a response of zero is.</param>
    /// <param name="Most">The one above which the highest response is.</param>
    /// <param name="Highest">That response.</param>
    /// <param name="TrustedMove">The length to which a longer step is cut.</param>
    public readonly record struct Certainty(double Least, double Most, double Highest, double TrustedMove);

    private readonly struct Standardizing(
        double* cells, double* weights, nint rows, double center, double scale, double median, double reach,
            double* farthest, double* sums)
        : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            T far = default, sum = default;
            for (nint at = 0; at < rows * T.Count; at += T.Count)
            {
                T cell = T.Load(cells + at), weight = T.Load(weights + at);
                T standard = T.IfLess(default, weight, (cell - T.All(center)) * T.All(scale), default);
                far = Max(far, T.IfLess(default, weight, T.Abs(cell - T.All(median)), default));
                sum = T.MultiplyAdd(weight, standard, sum);
                T.Store(standard, cells + at);
            }

            T.Store(Max(T.Load(farthest), far - T.All(reach)), farthest);
            T.Store(sum, sums);
            return 0;
        }
    }

    private readonly struct Batch(
        Job job,
        double* memory,
        nint width,
        nint rows,
        nint pitch,
        bool hasShort,
        double* root,
        double* vector,
        Certainty certainty) : IKernel
    {
        // The diagonal is raised by this share. Dropping small pivots instead would let one that is barely kept magnify
        // the rounding of all later ones.
        private const double Raise = 1e-13;

        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            switch (job)
            {
                case Job.Predict:
                    Predict<T>(At(Series.Predictor));
                    break;
                case Job.SummarizeExactly:
                    Scale(At(Series.Target), T.All(1), At(Series.Response), 0, rows);
                    AddMultiple(At(Series.Target), T.All(-1), At(Series.Offset), 0, rows);
                    T.Store(Max(default, Summarize<T>(At(Series.Weight))), At(Number.Leftover));
                    break;
                case Job.Expand:
                    T.Store(Linearize<T>() + Summarize<T>(At(Series.Curvature)), At(Number.Leftover));
                    break;
                case Job.FindDeviances:
                    FindDeviances<T>();
                    break;
                default:
                    Move<T>();
                    break;
            }

            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private double* Column(nint column) => memory + (((int)Number.End + (column * pitch)) * TaskLanes.Count);

        [MethodImpl(Simd.Inline)]
        private double* At(Series series) => Column(width + (int)series);

        [MethodImpl(Simd.Inline)]
        private double* At(Number number) => memory + ((int)number * TaskLanes.Count);

        [MethodImpl(Simd.Hot)]
        private void Predict<T>(double* predictors) where T : struct, IRegister<T>
        {
            Scale(predictors, T.All(1), At(Series.Offset), 0, rows);
            for (nint j = 0; j < width; j++)
            {
                AddMultiple(predictors, T.Load(vector + (j * T.Count)), Column(j), 0, rows);
            }
        }

        // Writes Newton's targets, and returns the deviance less the squared error that they have at the expansion.
        [MethodImpl(Simd.Hot)]
        private T Linearize<T>() where T : struct, IRegister<T>
        {
            double* slopes = At(Series.Slope), curvatures = At(Series.Curvature), targets = At(Series.Target);
            double* predictors = At(Series.Predictor), offsets = At(Series.Offset);
            double* losses = At(Series.Loss), least = At(Series.LeastLoss);
            T sum = default;
            for (nint at = 0; at < rows * T.Count; at += T.Count)
            {
                // A row that is predicted with certainty, and wrongly, has a slope but no curvature to divide it by.
                T slope = T.Load(slopes + at);
                T curvature = Max(T.Load(curvatures + at), T.All(1e-8) * T.Abs(slope));
                T step = T.IfLess(default, curvature, slope / curvature, default);
                T.Store(curvature, curvatures + at);
                T.Store(T.Load(predictors + at) - T.Load(offsets + at) - step, targets + at);
                sum += (T.All(2) * (T.Load(losses + at) - T.Load(least + at))) - (slope * step);
            }

            return sum;
        }

        // Writes [R q], and returns what it leaves over. A task with no more rows than columns is its own root.
        [MethodImpl(Simd.Hot)]
        private T Summarize<T>(double* weights) where T : struct, IRegister<T>
        {
            nint columns = width + 1, step = columns * T.Count;
            double* weighted = At(Series.Work);
            T leftover = default;
            for (nint j = 0; j < columns && rows > width; j++)
            {
                Multiply<T>(weighted, weights, Column(j), rows);
                if (j == width)
                {
                    leftover += Dot<T>(weighted, Column(j), 0, rows);
                    break;
                }

                double* row = root + (j * step);
                Clear<T>(row, 0, j);
                Dots<T>(weighted, Column(j), pitch, rows, row + (j * T.Count), columns - j);
                T.Store(T.All(1 + Raise) * T.Load(row + (j * T.Count)), row + (j * T.Count));
                for (nint i = 0; i < j; i++)
                {
                    AddMultiple(
                        row, default(T) - T.Load(root + (i * step) + (j * T.Count)), root + (i * step), j, columns);
                }

                T pivot = T.Load(row + (j * T.Count));
                Scale(row, T.IfLess(default, pivot, T.All(1) / T.Sqrt(pivot), default), row, j, columns);
                T target = T.Load(row + (width * T.Count));
                leftover -= target * target;
            }

            T count = T.Load(At(Number.RowCount)), most = T.All(width + 0.5);
            for (nint i = 0; hasShort && i < Math.Min(rows, width); i++)
            {
                T size = T.Sqrt(T.Load(weights + (i * T.Count)));
                for (nint j = 0; j < columns; j++)
                {
                    double* cell = root + (i * step) + (j * T.Count);
                    T.Store(T.IfLess(count, most, size * T.Load(Column(j) + (i * T.Count)), T.Load(cell)), cell);
                }
            }

            return T.IfLess(count, most, default, leftover);
        }

        [MethodImpl(Simd.Hot)]
        private void FindDeviances<T>() where T : struct, IRegister<T>
        {
            double* losses = At(Series.Loss), least = At(Series.LeastLoss);
            T sum = default, worst = default;
            for (nint at = 0; at < rows * T.Count; at += T.Count)
            {
                T half = T.Load(losses + at) - T.Load(least + at);
                sum += half;
                worst = Max(worst, half);
            }

            T.Store(sum + sum, At(Number.Deviance));
            T.Store(worst + worst, At(Number.WorstDeviance));
        }

        // A row's step does not count where the row is certain to be right.
        [MethodImpl(Simd.Hot)]
        private void Move<T>() where T : struct, IRegister<T>
        {
            double* moved = At(Series.Work), predictors = At(Series.Predictor), responses = At(Series.Response);
            Predict<T>(moved);
            T movement = default, trusted = T.All(certainty.TrustedMove);
            for (nint at = 0; at < rows * T.Count; at += T.Count)
            {
                T before = T.Load(predictors + at), response = T.Load(responses + at);
                T rise = T.Load(moved + at) - before;
                T upperMargin = T.IfLess(
                    response, T.All(certainty.Highest), T.All(double.MaxValue), T.All(certainty.Most) - before);
                T margin = T.IfLess(default, response, upperMargin, before - T.All(certainty.Least));
                T step = T.IfLess(default, response, default(T) - rise, rise);
                T border = default(T) - margin;
                T returning = T.IfLess(border, step, step * trusted / (trusted + Max(border, default)), default);
                movement = Max(movement, T.IfLess(margin, default, returning, T.Abs(Max(step, border))));
            }

            T.Store(movement, At(Number.Movement));
        }
    }
}
