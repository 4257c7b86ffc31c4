using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// Symmetric matrices stored as their lower triangle, row after row, with no padding. Live tasks keep theirs this way,
/// since there may be millions.
/// </summary>
internal static unsafe class Packed
{
    // A pivot below this share of its diagonal entry is rounding.
    private const double LeastPivot = 1e-11;

    /// <summary>The numbers in a matrix of this order, which is also where that row starts in a larger one.</summary>
    [MethodImpl(Simd.Inline)]
    public static int Length(int order) => (int)((long)order * (order + 1) / 2);

    [MethodImpl(Simd.Inline)]
    public static int Index(int row, int column) => row >= column ? Length(row) + column : Length(column) + row;

    /// <summary>matrix += weight × x xᵀ.</summary>
    [MethodImpl(Simd.Inline)]
    public static void AddOuter(Span<double> matrix, double weight, ReadOnlySpan<double> x)
    {
        Simd.Require(matrix.Length >= Length(x.Length));
        fixed (double* rows = matrix, vector = x)
        {
            Run(new Outer(rows, weight, vector, x.Length));
        }
    }

    /// <summary>result = matrix × x. Returns x·result.</summary>
    [MethodImpl(Simd.Inline)]
    public static double Times(ReadOnlySpan<double> matrix, ReadOnlySpan<double> x, Span<double> result)
    {
        Simd.Require(matrix.Length >= Length(x.Length) && result.Length >= x.Length);
        fixed (double* rows = matrix, vector = x, product = result)
        {
            return Run(new Product(rows, vector, product, x.Length));
        }
    }

    /// <summary>xᵀ matrix x.</summary>
    [MethodImpl(Simd.Inline)]
    public static double Quadratic(ReadOnlySpan<double> matrix, ReadOnlySpan<double> x)
    {
        Simd.Require(matrix.Length >= Length(x.Length));
        fixed (double* rows = matrix, vector = x)
        {
            return Run(new Form(rows, vector, x.Length));
        }
    }

    /// <summary>
    /// Overwrites a positive semidefinite matrix with its lower Cholesky factor. A column that the earlier ones
    /// determine is left as zeros, but for the last, which keeps whatever they leave of it.
    /// </summary>
    public static void Factor(Span<double> matrix, int order)
    {
        Simd.Require(matrix.Length >= Length(order));
        fixed (double* rows = matrix)
        {
            Run(new Factorization(rows, order));
        }
    }

    // Rows are short and of every length, so wider registers would leave most of the work to the tails.
    [MethodImpl(Simd.Inline)]
    private static double Run<TKernel>(TKernel kernel) where TKernel : struct, IKernel => Simd.Run(4, kernel);

    [MethodImpl(Simd.Inline)]
    private static double Dot<T>(double* left, double* right, nint length) where T : struct, IRegister<T>
    {
        nint j = 0;
        double sum = 0;
        if (length >= T.Count)
        {
            T sums = default;
            for (; j + T.Count <= length; j += T.Count)
            {
                sums = T.MultiplyAdd(T.Load(left + j), T.Load(right + j), sums);
            }

            sum = T.Sum(sums);
        }

        for (; j < length; j++)
        {
            sum += left[j] * right[j];
        }

        return sum;
    }

    [MethodImpl(Simd.Inline)]
    private static void AddMultiple<T>(
        double factor, double* source, double* sum, nint length) where T : struct, IRegister<T>
    {
        nint j = 0;
        for (T factors = T.All(factor); j + T.Count <= length; j += T.Count)
        {
            T.Store(T.MultiplyAdd(factors, T.Load(source + j), T.Load(sum + j)), sum + j);
        }

        for (; j < length; j++)
        {
            sum[j] += factor * source[j];
        }
    }

    private readonly struct Outer(double* matrix, double weight, double* x, nint order) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            double* row = matrix;
            for (nint i = 0; i < order; i++, row += i)
            {
                AddMultiple<T>(weight * x[i], x, row, i + 1);
            }

            return 0;
        }
    }

    private readonly struct Product(double* matrix, double* x, double* result, nint order) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            double* row = matrix;
            double form = 0;
            for (nint i = 0; i < order; i++, row += i)
            {
                double before = Dot<T>(row, x, i);
                AddMultiple<T>(x[i], row, result, i);
                result[i] = before + (row[i] * x[i]);
                form += x[i] * (before + result[i]);
            }

            return form;
        }
    }

    private readonly struct Form(double* matrix, double* x, nint order) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            // The lanes are added up once, at the end, and not for every row.
            double* row = matrix;
            T lanes = default;
            double rest = 0;
            for (nint i = 0; i < order; i++, row += i)
            {
                nint j = 0;
                T sums = default;
                for (; j + T.Count <= i; j += T.Count)
                {
                    sums = T.MultiplyAdd(T.Load(row + j), T.Load(x + j), sums);
                }

                double sum = 0.5 * row[i] * x[i];
                for (; j < i; j++)
                {
                    sum += row[j] * x[j];
                }

                T.AddMultiple(ref lanes, x + i, sums);
                rest += x[i] * sum;
            }

            return 2 * (T.Sum(lanes) + rest);
        }
    }

    private readonly struct Factorization(double* matrix, nint order) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            // Column by column, so that the rows below a pivot are independent of each other.
            double* row = matrix;
            for (nint j = 0; j < order; j++, row += j)
            {
                double pivot = row[j] - Dot<T>(row, row, j);
                double least = j + 1 < order ? LeastPivot * row[j] : 0;
                row[j] = pivot > least && pivot > 0 ? Math.Sqrt(pivot) : 0;
                double inverse = row[j] > 0 ? 1 / row[j] : 0;
                double* below = row + j + 1;
                for (nint i = j + 1; i < order; i++, below += i)
                {
                    below[j] = (below[j] - Dot<T>(below, row, j)) * inverse;
                }
            }

            return 0;
        }
    }
}
