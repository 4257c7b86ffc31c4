using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>
/// Little-endian fields of checkpoints and messages. Reading refuses what no writer could have written.
/// </summary>
internal static class BinaryFields
{
    public static InvalidDataException OutOfRange() => new("a value is out of range");

    /// <summary>The bytes that a function writes.</summary>
    public static byte[] ToBytes(Action<BinaryWriter> write)
    {
        using var buffer = new MemoryStream();
        using var fields = new BinaryWriter(buffer);
        write(fields);
        return buffer.ToArray();
    }

    public static void WriteNumbers(this BinaryWriter fields, params ReadOnlySpan<double> values)
    {
        if (BitConverter.IsLittleEndian)
        {
            fields.Write(MemoryMarshal.AsBytes(values));
            return;
        }

        foreach (double value in values)
        {
            fields.Write(value);
        }
    }

    /// <summary>Reads numbers, whatever they are.</summary>
    public static void ReadAnyNumbers(this BinaryReader fields, Span<double> values)
    {
        fields.ReadExactly(MemoryMarshal.AsBytes(values));
        if (!BitConverter.IsLittleEndian)
        {
            Span<long> bits = MemoryMarshal.Cast<double, long>(values);
            BinaryPrimitives.ReverseEndianness(bits, bits);
        }
    }

    /// <summary>Reads finite numbers.</summary>
    public static void ReadNumbers(this BinaryReader fields, Span<double> values)
    {
        fields.ReadAnyNumbers(values);
        foreach (double value in values)
        {
            if (!double.IsFinite(value))
            {
                throw OutOfRange();
            }
        }
    }

    public static double ReadNumber(this BinaryReader fields) =>
        fields.ReadDouble() is var value && double.IsFinite(value) ? value : throw OutOfRange();

    /// <summary>Reads a finite number that is not negative.</summary>
    public static double ReadSize(this BinaryReader fields) =>
        fields.ReadNumber() is >= 0 and double value ? value : throw OutOfRange();

    /// <summary>Reads a count of things that follow, each of at least one byte.</summary>
    public static int ReadCount(this BinaryReader fields) =>
        fields.ReadInt32() is >= 0 and int count && count <= fields.BaseStream.Length ? count : throw OutOfRange();
}
