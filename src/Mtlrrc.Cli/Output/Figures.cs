using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>Spells estimates with no more digits than they deserve.</summary>
internal static class Figures
{
    private const int UsualDigits = 3, MostDigits = 7;

    /// <summary>A standard error or a spread, whose third digit says nothing.</summary>
    public static string Rough(double value) => Significant(value, 2);

    /// <summary>A value to three digits, or as near to that as ends on the first or second digit of its error.</summary>
    public static string Estimate(double value, double? error = null)
    {
        int sure = error > 0 && value != 0 ? Magnitude(value) - Magnitude(error.Value) + 1 : UsualDigits;
        return Significant(value, Math.Clamp(Math.Clamp(UsualDigits, sure, sure + 1), 1, MostDigits));
    }

    public static string Signed(double value, double? error = null) => (value > 0 ? "+" : "") + Estimate(value, error);

    private static int Magnitude(double value) => (int)Math.Clamp(Math.Floor(Math.Log10(Math.Abs(value))), -999, 999);

    private static string Significant(double value, int digits) => Math.Abs(value) switch
    {
        0 => "0",
        >= 1e-4 and < 1e7 => Format(value, $"N{Math.Max(0, digits - 1 - Magnitude(value))}"),
        < double.PositiveInfinity => Format(value, $"0.{new string('0', digits - 1)}e0"),
        _ => "-",
    };

    private static string Format(double value, string format) => value.ToString(format, CultureInfo.InvariantCulture);
}
