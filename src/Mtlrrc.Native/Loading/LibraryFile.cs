using System.Buffers.Binary;
using System.Reflection.PortableExecutable;
using System.Runtime.InteropServices;

namespace Mtlrrc.Native;

/// <summary>Reads a library's headers. Linux maps a truncated file without complaint, and then faults.</summary>
internal static class LibraryFile
{
    public const string Truncated = "is truncated";
    private const string NotALibrary = "is not a library";
    private const string Foreign = "is for another processor";

    /// <summary>What would stop the file from loading, as a predicate such as "is truncated"; null if nothing.</summary>
    public static string? FindDamage(string path)
    {
        try
        {
            using FileStream file = File.OpenRead(path);
            if (OperatingSystem.IsWindows())
            {
                return InPortableExecutable(file);
            }

            // The loader of macOS checks a file's length itself.
            return OperatingSystem.IsMacOS() || !Environment.Is64BitProcess ? null : InElf(file);
        }
        catch (EndOfStreamException)
        {
            return Truncated;
        }
        catch (Exception error) when (error is BadImageFormatException or ArgumentException)
        {
            return NotALibrary;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return "cannot be read";
        }
    }

    private static string? InPortableExecutable(FileStream file)
    {
        var headers = new PEHeaders(file);
        if (headers.PEHeader is null)
        {
            return NotALibrary;
        }

        if (RuntimeInformation.ProcessArchitecture == Architecture.X64 && headers.CoffHeader.Machine != Machine.Amd64)
        {
            return Foreign;
        }

        bool whole = headers.SectionHeaders.All(part => (long)part.PointerToRawData + part.SizeOfRawData <= file.Length);
        return whole ? null : Truncated;
    }

    // The offsets are those of Elf64_Ehdr and Elf64_Phdr.
    private static string? InElf(FileStream file)
    {
        const int HeaderSize = 64, SegmentSize = 56;
        const int X64 = 62, Arm64 = 183;
        Span<byte> header = stackalloc byte[HeaderSize];
        file.ReadExactly(header[..4]);
        if (!header.StartsWith("\u007fELF"u8))
        {
            return NotALibrary;
        }

        file.ReadExactly(header[4..]);
        int machine = BinaryPrimitives.ReadUInt16LittleEndian(header[18..]);
        if (RuntimeInformation.ProcessArchitecture switch
        {
            Architecture.X64 => machine != X64,
            Architecture.Arm64 => machine != Arm64,
            _ => false,
        })
        {
            return Foreign;
        }

        file.Position = MemoryMarshal.Read<long>(header[32..]);
        Span<byte> segment = stackalloc byte[SegmentSize];
        for (int left = MemoryMarshal.Read<ushort>(header[56..]); left > 0; left--)
        {
            file.ReadExactly(segment);
            long offset = MemoryMarshal.Read<long>(segment[8..]);
            long size = MemoryMarshal.Read<long>(segment[32..]);
            if (offset + size > file.Length)
            {
                return Truncated;
            }
        }

        return null;
    }
}
