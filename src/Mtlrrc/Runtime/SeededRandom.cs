using System.Numerics;

namespace Mtlrrc;

/// <summary>
/// Blackman and Vigna's xoshiro256++, seeded through SplitMix64. <see cref="Random"/> does not promise the same
/// stream from one .NET version to the next; this does. Each <c>stream</c> of a seed is a separate sequence.
/// </summary>
internal sealed class SeededRandom
{
    private ulong _s0, _s1, _s2, _s3;
    private double _spareNormal = double.NaN;

    public SeededRandom(long seed, long stream = 0)
    {
        ulong state = (ulong)seed ^ Mix((ulong)stream);
        ulong Split() => Mix(state += 0x9E3779B97F4A7C15);
        _s0 = Split();
        _s1 = Split();
        _s2 = Split();
        _s3 = Split();
    }

    public ulong NextBits()
    {
        ulong result = BitOperations.RotateLeft(_s0 + _s3, 23) + _s0, shifted = _s1 << 17;
        _s2 ^= _s0;
        _s3 ^= _s1;
        _s1 ^= _s2;
        _s0 ^= _s3;
        _s2 ^= shifted;
        _s3 = BitOperations.RotateLeft(_s3, 45);
        return result;
    }

    /// <summary>Uniform on [0, 1).</summary>
    public double NextDouble() => (long)(NextBits() >> 11) * (1.0 / (1L << 53));

    /// <summary>Uniform on 0 to count − 1.</summary>
    public int Next(int count) => (int)Math.BigMul(NextBits(), (ulong)count, out _);

    /// <summary>Standard normal, by the polar method.</summary>
    public double NextNormal()
    {
        double spare = _spareNormal;
        if (!double.IsNaN(spare))
        {
            _spareNormal = double.NaN;
            return spare;
        }

        while (true)
        {
            double u = (2 * NextDouble()) - 1, v = (2 * NextDouble()) - 1, radius = (u * u) + (v * v);
            if (radius is > 0 and < 1)
            {
                double scale = Math.Sqrt(-2 * Math.Log(radius) / radius);
                _spareNormal = v * scale;
                return u * scale;
            }
        }
    }

    public void FillNormal(Span<double> values)
    {
        foreach (ref double value in values)
        {
            value = NextNormal();
        }
    }

    public void Shuffle<T>(Span<T> items)
    {
        for (int last = items.Length - 1; last > 0; last--)
        {
            int other = Next(last + 1);
            (items[last], items[other]) = (items[other], items[last]);
        }
    }

    public static ulong Mix(ulong value)
    {
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }
}
