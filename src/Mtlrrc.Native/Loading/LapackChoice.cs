namespace Mtlrrc.Native;

/// <summary>The back end to factor with.</summary>
/// <param name="Library">The library, or null for the managed kernels.</param>
/// <param name="Reason">Why, in one sentence for a user.</param>
internal sealed record LapackChoice(Lapack? Library, string Reason);
