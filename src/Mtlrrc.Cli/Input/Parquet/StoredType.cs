using System.Buffers.Binary;
using Parquet.Meta;
using PhysicalType = Parquet.Meta.Type;

namespace Mtlrrc.Cli;

/// <summary>
/// What a column's stored integers or bytes mean. Parquet.Net refuses a whole file for one column of 16-bit floats,
/// and converts integers in some encodings only, so it is asked for the stored values of such columns.
/// </summary>
internal sealed record StoredType
{
    private const long Milli = 1000, Micro = 1_000_000, Nano = 1_000_000_000;

    public Func<long, CellValue>? FromInteger { get; private init; }

    public Func<byte[], CellValue>? FromBytes { get; private init; }

    /// <summary>Whether it is a duration or a time of day.</summary>
    public bool IsSpan { get; private init; }

    /// <summary>Takes the annotation off a column whose values are converted here; otherwise null.</summary>
    /// <param name="element">The column, before Parquet.Net has built its schema.</param>
    /// <param name="durationUnits">For a column that its writer marks as durations, its units in a second.</param>
    public static StoredType? TakeFrom(SchemaElement element, long? durationUnits)
    {
        StoredType? type =
            element.Type is PhysicalType.INT32 or PhysicalType.INT64 ? OfIntegers(element, durationUnits)
            : element.LogicalType?.FLOAT16 is null ? null
            : new() { FromBytes = bytes => CellValue.Of(BinaryPrimitives.ReadHalfLittleEndian(bytes)) };
        if (type is not null)
        {
            element.LogicalType = null;
            element.ConvertedType = null;
        }

        return type;
    }

    private static StoredType? OfIntegers(SchemaElement element, long? durationUnits)
    {
        LogicalType? logical = element.LogicalType;
        ConvertedType? converted = element.ConvertedType;
        long? clockUnits =
            UnitsOf(logical?.TIME?.Unit, converted, ConvertedType.TIME_MILLIS, ConvertedType.TIME_MICROS);
        if ((clockUnits ?? durationUnits) is long units)
        {
            Func<long, CellValue> convert = durationUnits is null
                ? value => CellValue.Of(new TimeOnly(Ticks(value, units) % TimeSpan.TicksPerDay))
                : value => CellValue.Of(new TimeSpan(Ticks(value, units)));
            return new() { FromInteger = convert, IsSpan = true };
        }

        if (UnitsOf(logical?.TIMESTAMP?.Unit, converted, ConvertedType.TIMESTAMP_MILLIS, ConvertedType.TIMESTAMP_MICROS)
            is long stampUnits)
        {
            return new() { FromInteger = value => CellValue.Of(DateTime.UnixEpoch.AddTicks(Ticks(value, stampUnits))) };
        }

        if (logical?.DATE is not null || converted == ConvertedType.DATE)
        {
            return new() { FromInteger = value => CellValue.Of(DateTime.UnixEpoch.AddDays(value)) };
        }

        if (logical?.DECIMAL is not null || converted == ConvertedType.DECIMAL)
        {
            decimal lastDigit = new(1, 0, 0, isNegative: false, (byte)(logical?.DECIMAL?.Scale ?? element.Scale ?? 0));
            return new() { FromInteger = value => CellValue.Of(value * lastDigit) };
        }

        bool isNarrow = logical?.INTEGER?.BitWidth < 32
            || converted is ConvertedType.INT_8 or ConvertedType.INT_16
                or ConvertedType.UINT_8 or ConvertedType.UINT_16;
        return isNarrow ? new StoredType() : null;
    }

    private static long? UnitsOf(
        TimeUnit? unit, ConvertedType? converted, ConvertedType millis, ConvertedType micros) =>
        unit?.MILLIS is not null || converted == millis ? Milli
        : unit?.MICROS is not null || converted == micros ? Micro
        : unit?.NANOS is not null ? Nano
        : null;

    private static long Ticks(long value, long unitsPerSecond) =>
        checked((long)((Int128)value * TimeSpan.TicksPerSecond / unitsPerSecond));
}
