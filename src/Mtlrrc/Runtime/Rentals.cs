using System.Buffers;

namespace Mtlrrc;

/// <summary>
/// Large arrays borrowed from the shared pool by one owner. Touching fresh pages costs more than a whole small fit, so memory that
/// callers never see is given back for the next fit. An owner that never gives it back just leaves it to the collector.
/// </summary>
internal sealed class Rentals
{
    private readonly List<double[]> _arrays = [];

    public double[] Rent(int length)
    {
        _arrays.Add(ArrayPool<double>.Shared.Rent(length));
        return _arrays[^1];
    }

    /// <summary>Nothing cut from the arrays may be used afterwards.</summary>
    public void Return()
    {
        _arrays.ForEach(array => ArrayPool<double>.Shared.Return(array));
        _arrays.Clear();
    }
}
