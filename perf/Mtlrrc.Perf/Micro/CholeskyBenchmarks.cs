using BenchmarkDotNet.Attributes;
using Mtlrrc.Kernels;
using Mtlrrc.Native;

namespace Mtlrrc.Perf;

/// <summary>
/// One factorisation, with the copy that restores its input, on the managed kernel and on each library the user
/// named.
/// </summary>
public class CholeskyBenchmarks
{
    private static readonly Dictionary<string, Lapack?> Loaded = new() { ["managed"] = null };

    private Matrix _matrix, _factor;
    private Lapack? _library;

    public static IEnumerable<string> Libraries => Loaded.Keys;

    [Params(10, 20, 50, 100, 300)]
    public int Order { get; set; }

    [ParamsSource(nameof(Libraries))]
    public string Library { get; set; } = "";

    public static void Add(string library) => Loaded[Backend.Load(library).Name] = LapackLoader.Resolve(library).Library;

    [GlobalSetup]
    public void Setup()
    {
        var arena = new Arena();
        int stride = Simd.Pad(Order);
        _matrix = arena.Zeros(Order, stride);
        _factor = arena.Zeros(Order, stride);
        MatrixProduct.AddGram(KernelInputs.Uniform(2 * Order, stride, -1, 1), _matrix);
        MatrixProduct.MirrorUpper(_matrix);

        double LastPivot(Lapack? library)
        {
            _library = library;
            return Factor() ? _factor[Order - 1][Order - 1] : double.NaN;
        }

        KernelInputs.RequireAgreement(arena.Zeros(1, 1), () => LastPivot(null), () => LastPivot(Loaded[Library]));
        _library = Loaded[Library];
    }

    [Benchmark]
    public bool Factor()
    {
        _matrix.Span.CopyTo(_factor.Span);
        return _library?.TryFactor(_factor.Span, Order, _factor.Stride) ?? Cholesky.TryFactor(_factor);
    }
}
