using Mtlrrc.Kernels;
using Mtlrrc.Native;

namespace Mtlrrc;

/// <summary>The vector width and the LAPACK that fits in this process use.</summary>
public sealed class Backend
{
    private readonly LapackChoice _choice;

    private Backend(LapackChoice choice) => _choice = choice;

    /// <summary>
    /// The kind of LAPACK: <c>mkl</c>, <c>openblas</c>, <c>accelerate</c>, <c>lapack</c> or <c>managed</c>.
    /// </summary>
    public string Name => _choice.Library?.Vendor switch
    {
        null => "managed",
        LapackVendor.Mkl => "mkl",
        LapackVendor.OpenBlas => "openblas",
        LapackVendor.Accelerate => "accelerate",
        _ => "lapack",
    };

    /// <summary>The library and its version, for people to read.</summary>
    public string Description => _choice.Library?.Description ?? "managed SIMD kernels";

    /// <summary>Why this one was taken.</summary>
    public string Reason => _choice.Reason;

    /// <summary>The width of the kernels' registers in bits: 512, 256, 128, or 64 without SIMD.</summary>
    public int VectorBits { get; } = 64 * Simd.Width;

    /// <summary>
    /// Finds and loads the back end. The first call for a choice does the work, so a service may want to make it at
    /// start-up.
    /// </summary>
    /// <param name="lapack">As <see cref="SolverOptions.Lapack"/>.</param>
    /// <exception cref="InvalidOperationException">A library that was asked for cannot be used.</exception>
    public static Backend Load(string? lapack = null) => For(lapack, search: true);

    /// <summary>The back end of one fit. A choice is always honoured, but only a fit that needs LAPACK searches.</summary>
    internal static Backend For(string? lapack, bool search) => new(LapackLoader.Resolve(lapack, search));
}
