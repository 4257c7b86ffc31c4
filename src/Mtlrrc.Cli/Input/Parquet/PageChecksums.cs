using System.IO.Hashing;
using Parquet.Meta;

namespace Mtlrrc.Cli;

/// <summary>Verifies the checksums of a column's pages, which Parquet.Net passes over.</summary>
internal static class PageChecksums
{
    // The members of a page's header, and the types of Thrift's compact protocol in which it is written.
    private const int SizeMember = 3, ChecksumMember = 4;
    private const int True = 1, False = 2, Int16 = 4, Int32 = 5, Int64 = 6, Binary = 8, Struct = 12;
    private const int DeepestStruct = 4;

    /// <exception cref="InvalidDataException">A page does not match its checksum.</exception>
    public static void Verify(Stream file, ColumnMetaData chunk)
    {
        long start = chunk.DictionaryPageOffset is > 0 and long dictionary
            ? Math.Min(dictionary, chunk.DataPageOffset)
            : chunk.DataPageOffset;
        file.Position = start;
        while (chunk.NumValues > 0 && file.Position < start + chunk.TotalCompressedSize)
        {
            long?[] header = ReadStruct(file, depth: 0);
            long size = header[SizeMember] is long stated && stated >= 0 && stated <= file.Length - file.Position
                ? stated
                : throw new InvalidDataException("a page is longer than the file");
            if (header[ChecksumMember] is not long checksum)
            {
                file.Position += size;
                continue;
            }

            byte[] page = new byte[size];
            file.ReadExactly(page);
            if (Crc32.HashToUInt32(page) != (uint)checksum)
            {
                throw new InvalidDataException("a page does not match its checksum");
            }
        }
    }

    /// <summary>Reads to the end of a structure, and returns those of its first members that are integers.</summary>
    private static long?[] ReadStruct(Stream file, int depth)
    {
        long?[] members = new long?[ChecksumMember + 1];
        long member = 0;
        while (ReadByte(file) is > 0 and int tag)
        {
            member = tag >> 4 == 0 ? ReadSigned(file) : member + (tag >> 4);
            switch (tag & 0xF)
            {
                case True or False:
                    break;
                case Int16 or Int32 or Int64 when member is >= 0 and <= ChecksumMember:
                    members[member] = ReadSigned(file);
                    break;
                case Int16 or Int32 or Int64:
                    ReadUnsigned(file);
                    break;
                case Binary:
                    file.Seek(checked((long)ReadUnsigned(file)), SeekOrigin.Current);
                    break;
                case Struct when depth < DeepestStruct:
                    ReadStruct(file, depth + 1);
                    break;
                default:
                    throw new InvalidDataException("a page's header is malformed");
            }
        }

        return members;
    }

    private static long ReadSigned(Stream file)
    {
        ulong zigzag = ReadUnsigned(file);
        return (long)(zigzag >> 1) ^ -(long)(zigzag & 1);
    }

    private static ulong ReadUnsigned(Stream file)
    {
        ulong value = 0;
        for (int shift = 0, next = 0x80; next >= 0x80; shift += 7)
        {
            next = ReadByte(file);
            value |= (ulong)(next & 0x7F) << shift;
        }

        return value;
    }

    private static int ReadByte(Stream file) =>
        file.ReadByte() is >= 0 and int next ? next : throw new EndOfStreamException();
}
