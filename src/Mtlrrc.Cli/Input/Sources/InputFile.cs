namespace Mtlrrc.Cli;

/// <summary>Opens a file by the name the user typed, where <c>-</c> is standard input.</summary>
internal static class InputFile
{
    public static Stream Open(string file)
    {
        try
        {
            // Shared, because a spreadsheet may still have the file open.
            return file == "-"
                ? Console.OpenStandardInput()
                : new FileStream(file, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw InputException.In(
                file,
                Directory.Exists(file) ? "this is a folder; name a file."
                : e is FileNotFoundException or DirectoryNotFoundException or ArgumentException ? "there is no such file."
                : $"cannot be opened: {e.Message}");
        }
    }
}
