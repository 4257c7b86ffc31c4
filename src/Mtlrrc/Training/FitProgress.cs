namespace Mtlrrc;

/// <summary>How far a fit has come.</summary>
/// <param name="Stage">What it is doing, in a few words.</param>
/// <param name="Fraction">The share of the work done, from 0 to 1. It never falls.</param>
public readonly record struct FitProgress(string Stage, double Fraction);
