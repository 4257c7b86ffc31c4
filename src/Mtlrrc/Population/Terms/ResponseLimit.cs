using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// How far a log link may extrapolate: to <see cref="Factor"/> times the largest response seen, or the largest rate at
/// the row's exposure if that is more. Where a response cannot be zero, the same holds downwards. All are logarithms.
/// </summary>
/// <param name="Least">The lower limit that the responses set.</param>
/// <param name="Most">The upper limit that the responses set.</param>
/// <param name="LeastRate">The lower limit that the rates set, for an offset of zero.</param>
/// <param name="MostRate">The upper limit that the rates set, for an offset of zero.</param>
internal readonly record struct ResponseLimit(double Least, double Most, double LeastRate, double MostRate)
{
    public const double Factor = 10;

    private const double Infinity = double.PositiveInfinity;

    /// <summary>Holds nothing, whatever rows it is shown.</summary>
    public static ResponseLimit None => new(-Infinity, Infinity, -Infinity, Infinity);

    /// <summary>The limit of these rows. With none, or none above zero, it is that of one response of 1.</summary>
    public static ResponseLimit Of(Likelihood likelihood, TaskSet? tasks)
    {
        if (!likelihood.HasExposures)
        {
            return None;
        }

        double least = likelihood.BrokenRule(0) is null ? -Infinity : Infinity;
        ResponseLimit limit = new ResponseLimit(least, -Infinity, least, -Infinity).Including(tasks);
        return double.IsFinite(limit.Most) ? limit : limit.Including(response: 1, offset: 0);
    }

    /// <summary>The least and the most that the linear predictor of a row with this offset may be.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double Least, double Most) At(double offset) =>
        (double.MinNative(Least, offset + LeastRate), double.MaxNative(Most, offset + MostRate));

    /// <summary>The same as responses.</summary>
    public (double Least, double Most) ResponsesAt(double offset)
    {
        (double least, double most) = At(offset);
        return (double.IsFinite(least) ? Math.Exp(least) : least, Math.Exp(most));
    }

    /// <summary>A linear predictor, which includes this offset, within the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Hold(double eta, double offset)
    {
        (double least, double most) = At(offset);
        return eta > most ? most : eta < least ? least : eta;
    }

    /// <summary>A mean, bound or quantile of a row with this offset, within the limit.</summary>
    public double HoldResponse(double response, double offset)
    {
        (double least, double most) = At(offset);
        return most == Infinity ? response : Math.Clamp(response, Math.Exp(least), Math.Exp(most));
    }

    /// <summary>The limit once this row has been seen too.</summary>
    public ResponseLimit Including(double response, double offset)
    {
        if (Most == Infinity || !(response > 0))
        {
            return this;
        }

        double low = Math.Log(response / Factor);
        double high = low + (2 * Math.Log(Factor));
        return Including(new ResponseLimit(low, high, low - offset, high - offset));
    }

    /// <summary>The limit of the rows of both.</summary>
    public ResponseLimit Including(ResponseLimit other) => new(
        Math.Min(Least, other.Least),
        Math.Max(Most, other.Most),
        Math.Min(LeastRate, other.LeastRate),
        Math.Max(MostRate, other.MostRate));

    public ResponseLimit Including(TaskRows rows)
    {
        ResponseLimit limit = this;

        // At one offset, a response between two that were included adds nothing.
        (double least, double most, double lastOffset) = (Infinity, 0, 0);
        for (int row = 0; row < rows.Count && Most < Infinity; row++)
        {
            (double response, double offset) = (rows.Y[row], rows.Offset(row));
            (least, most) = offset == lastOffset ? (least, most) : (Infinity, 0);
            if (rows.Weight(row) > 0 && response > 0 && (response < least || response > most))
            {
                limit = limit.Including(response, offset);
                (least, most, lastOffset) = (Math.Min(least, response), Math.Max(most, response), offset);
            }
        }

        return limit;
    }

    public ResponseLimit Including(TaskSet? tasks)
    {
        ResponseLimit limit = this;
        for (int task = 0; task < tasks?.Count; task++)
        {
            limit = limit.Including(tasks.Rows(task));
        }

        return limit;
    }
}
