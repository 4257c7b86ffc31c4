using System.Buffers.Binary;
using System.IO.Compression;

namespace Mtlrrc.Cli;

/// <summary>Encodes a matrix as a PNG with one pixel a value: blue at −limit, white at zero and red at +limit.</summary>
internal static class HeatImage
{
    private const int Shades = 63;

    private static readonly byte[][] Blues = [[255, 255, 255], [116, 173, 209], [23, 66, 135]], Reds = [[255, 255, 255], [240, 140, 100], [155, 20, 40]];
    private static readonly byte[] Palette = [.. Enumerable.Range(-Shades, (2 * Shades) + 1).SelectMany(Color)];

    public static byte[] Encode(int rows, int columns, Func<int, int, double> value, double limit)
    {
        using var pixels = new MemoryStream();
        using (var zlib = new ZLibStream(pixels, CompressionLevel.Optimal))
        {
            // Each line starts with its filter type, which is none.
            byte[] line = new byte[columns + 1];
            for (int row = 0; row < rows; row++)
            {
                for (int column = 0; column < columns; column++)
                {
                    line[column + 1] = (byte)(Shades + (int)Math.Round(Shades * Math.Clamp(value(row, column) / limit, -1, 1)));
                }

                zlib.Write(line);
            }
        }

        const byte BitDepth = 8, Indexed = 3;
        return
        [
            0x89, .. "PNG\r\n\u001a\n"u8,
            .. Chunk("IHDR"u8, [.. BigEndian((uint)columns), .. BigEndian((uint)rows), BitDepth, Indexed, 0, 0, 0]),
            .. Chunk("PLTE"u8, Palette),
            .. Chunk("IDAT"u8, pixels.ToArray()),
            .. Chunk("IEND"u8, []),
        ];
    }

    private static IEnumerable<byte> Color(int shade)
    {
        byte[][] stops = shade < 0 ? Blues : Reds;
        double position = 2.0 * Math.Abs(shade) / Shades;
        int stop = Math.Min(1, (int)position);
        return stops[stop].Zip(stops[stop + 1], (from, to) => (byte)Math.Round(double.Lerp(from, to, position - stop)));
    }

    private static byte[] Chunk(ReadOnlySpan<byte> type, byte[] data)
    {
        byte[] body = [.. type, .. data];
        uint crc = uint.MaxValue;
        foreach (byte next in body)
        {
            crc ^= next;
            for (int bit = 0; bit < 8; bit++)
            {
                crc = (crc >> 1) ^ ((crc & 1) * 0xEDB88320);
            }
        }

        return [.. BigEndian((uint)data.Length), .. body, .. BigEndian(~crc)];
    }

    private static byte[] BigEndian(uint value)
    {
        byte[] bytes = new byte[sizeof(uint)];
        BinaryPrimitives.WriteUInt32BigEndian(bytes, value);
        return bytes;
    }
}
