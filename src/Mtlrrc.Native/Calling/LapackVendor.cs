namespace Mtlrrc.Native;

/// <summary>Whose LAPACK a library is, judged by what it exports.</summary>
internal enum LapackVendor
{
    Mkl,
    OpenBlas,
    Accelerate,
    Generic,
}
