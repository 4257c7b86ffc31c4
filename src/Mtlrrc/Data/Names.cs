using System.Buffers;
using System.Text;

namespace Mtlrrc;

/// <summary>The rule for text that ends up in a model file.</summary>
internal static class Names
{
    /// <summary>Refuses null and broken UTF-16, which no file could give back unchanged.</summary>
    public static void Check(string? text, string what, string parameter)
    {
        ArgumentNullException.ThrowIfNull(text, parameter);
        for (ReadOnlySpan<char> rest = text; !rest.IsEmpty;)
        {
            if (Rune.DecodeFromUtf16(rest, out _, out int length) != OperationStatus.Done)
            {
                throw Errors.Argument($"{what} holds half of a surrogate pair at position {text.Length - rest.Length}.", parameter);
            }

            rest = rest[length..];
        }
    }
}
