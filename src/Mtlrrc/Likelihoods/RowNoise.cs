namespace Mtlrrc;

/// <summary>The noise of one row.</summary>
/// <param name="Dispersion">φ over the row's weight, in the units of the response that goes with it.</param>
/// <param name="Freedom">The degrees of freedom of φ; infinite where it is known.</param>
/// <param name="Divisor">The response is a whole number over this; 0 if it can be any number.</param>
internal readonly record struct RowNoise(double Dispersion, double Freedom, double Divisor = 0);
