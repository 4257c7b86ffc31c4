using System.Runtime.InteropServices;

namespace Mtlrrc.Native;

/// <summary>Works out a library's vendor and version from its exports; file names are often aliases.</summary>
internal static unsafe class LibraryIdentity
{
    /// <summary>Exported by every MKL, and seen through any library that is linked to one.</summary>
    public const string MklExport = "MKL_Get_Version_String";

    public static (LapackVendor Vendor, string Description) Of(Func<string, nint> findExport, nint dpotrf)
    {
        nint mklVersion = findExport(MklExport);
        if (mklVersion != 0)
        {
            return (LapackVendor.Mkl, DescribeMkl(mklVersion));
        }

        nint openBlasConfig = findExport("openblas_get_config");
        if (openBlasConfig != 0)
        {
            // On Unix a lookup also searches dependencies, and reference LAPACK often has OpenBLAS as its BLAS.
            return SystemLoader.PathOf(openBlasConfig) == SystemLoader.PathOf(dpotrf)
                ? (LapackVendor.OpenBlas, DescribeOpenBlas(openBlasConfig))
                : (LapackVendor.Generic, $"{DescribeGeneric(findExport)} over {DescribeOpenBlas(openBlasConfig)}");
        }

        return findExport("vDSP_vaddD") != 0
            ? (LapackVendor.Accelerate, "Apple Accelerate")
            : (LapackVendor.Generic, DescribeGeneric(findExport));
    }

    private static string DescribeMkl(nint getVersionString)
    {
        const int Capacity = 256;
        byte* text = stackalloc byte[Capacity];
        new Span<byte>(text, Capacity).Clear();
        ((delegate* unmanaged[Cdecl]<byte*, int, void>)getVersionString)(text, Capacity - 1);
        return ReadText(text);
    }

    private static string DescribeOpenBlas(nint getConfig)
    {
        string config = ReadText(((delegate* unmanaged[Cdecl]<byte*>)getConfig)());
        return config.StartsWith("OpenBLAS", StringComparison.Ordinal) ? config : $"OpenBLAS {config}";
    }

    private static string DescribeGeneric(Func<string, nint> findExport)
    {
        var ilaver = (delegate* unmanaged[Cdecl]<long*, long*, long*, void>)findExport("ilaver_");
        if (ilaver == null)
        {
            return "LAPACK";
        }

        long major = 0, minor = 0, patch = 0;
        ilaver(&major, &minor, &patch);
        return $"LAPACK {major}.{minor}.{patch}";
    }

    private static string ReadText(byte* text) => Marshal.PtrToStringUTF8((nint)text)?.Trim() ?? "";
}
