namespace Mtlrrc;

/// <summary>A rough minimum of a negative log-likelihood in one variable, from few evaluations.</summary>
internal static class LineSearch
{
    /// <summary>A gain in log-likelihood too small to walk on for.</summary>
    private const double Negligible = 0.1;

    /// <summary>Walks downhill in equal steps, then tries the bottom of the parabola through the last three. The last evaluation is at the best point.</summary>
    public static void Minimize(Func<double, double> function, double start, double step, double least, double most)
    {
        double last = double.NaN;
        double At(double x) => x < least - 1e-9 || x > most + 1e-9 ? double.PositiveInfinity : function(last = x);
        double point = start, value = At(start), ahead = At(start + step), behind;
        if (ahead < value)
        {
            (behind, value, point) = (value, ahead, point + step);
        }
        else
        {
            (behind, step) = (ahead, -step);
        }

        while ((ahead = At(point + step)) < value - Negligible)
        {
            (behind, value, point) = (value, ahead, point + step);
        }

        double bend = ahead + behind - (2 * value), shift = 0.5 * (behind - ahead) / bend;
        if (bend > 0 && Math.Abs(shift) <= 1 && 0.5 * bend * shift * shift > Negligible && At(point + (shift * step)) is double bottom && bottom < value)
        {
            return;
        }

        if (last != point)
        {
            function(point);
        }
    }
}
