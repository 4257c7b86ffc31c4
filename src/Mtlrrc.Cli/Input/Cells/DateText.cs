using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>How to read a date such as 01/02/03, whose spelling does not say which part is which.</summary>
internal enum DateOrder
{
    DayFirst,
    MonthFirst,
    YearFirst,
}

/// <summary>The ways a date or timestamp is spelled in a cell.</summary>
internal static class DateText
{
    private const int LongestDate = 64, MostNumbers = 3;
    private const int LastTwoDigitYear = 2049;

    private static readonly int Epoch = new DateOnly(1970, 1, 1).DayNumber;

    public static IReadOnlyList<(string Name, DateOrder Order)> Orders { get; } =
        [("dmy", DateOrder.DayFirst), ("mdy", DateOrder.MonthFirst), ("ymd", DateOrder.YearFirst)];

    public static string NameOf(DateOrder order) => Orders[(int)order].Name;

    public static DateOrder? OrderNamed(string? name) =>
        Orders.Where(entry => entry.Name == name).Select(entry => (DateOrder?)entry.Order).FirstOrDefault();

    /// <summary>Reads days since 1970-01-01. A month, quarter or week stands for its first day.</summary>
    public static bool TryParse(ReadOnlySpan<char> cell, DateOrder order, out double days)
    {
        days = 0;
        double seconds = 0;
        if (cell.Length > LongestDate || !cell.ContainsAnyInRange('0', '9'))
        {
            return false;
        }

        if (cell.IndexOf(':') is >= 0 and int colon)
        {
            // The colon follows the hour, except in 01JAN2024:14:30.
            int hour = cell[..colon].LastIndexOfAnyExceptInRange('0', '9') + 1;
            int clock = colon - hour > 2 ? colon + 1 : hour;
            if (!ClockText.TryParse(cell[clock..], out seconds))
            {
                return false;
            }

            cell = cell[..clock].TrimEnd();
            cell = cell is [.., >= '0' and <= '9', 'T' or ':' or '_'] ? cell[..^1] : cell;
        }

        if (ParseDay(cell, order) is not DateOnly day)
        {
            return false;
        }

        days = CellValue.Days(day, seconds);
        return true;
    }

    /// <summary>Whether a cell could be a pair of years, such as 2010/11, which can also pass for a month.</summary>
    public static bool IsSeason(ReadOnlySpan<char> cell) =>
        cell is [_, _, _, _, '-' or '/', _, _]
        && int.TryParse(cell[..4], NumberStyles.None, CultureInfo.InvariantCulture, out int year)
        && int.TryParse(cell[5..], NumberStyles.None, CultureInfo.InvariantCulture, out int next)
        && (year + 1) % 100 == next;

    public static string Spell(double days) =>
        DateOnly.FromDayNumber(Math.Clamp(Epoch + (int)Math.Floor(days), 0, DateOnly.MaxValue.DayNumber))
            .ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);

    private static DateOnly? ParseDay(ReadOnlySpan<char> text, DateOrder order)
    {
        Span<Part> numbers = stackalloc Part[MostNumbers];
        int count = 0, month = 0;
        char period = '\0';
        for (int start = 0, end; start < text.Length; start = end)
        {
            end = EndOfToken(text, start);
            ReadOnlySpan<char> token = text[start..end];
            if (char.IsAsciiDigit(token[0]) && count < MostNumbers && token.Length <= 8)
            {
                numbers[count++] = new Part(int.Parse(token, CultureInfo.InvariantCulture), token.Length);
            }
            else if (token is "Q" or "q" or "W" && period == '\0')
            {
                period = char.ToUpperInvariant(token[0]);
            }
            else if (char.IsLetter(token[0]) && month == 0 && CalendarWords.Month(token) is > 0 and int named)
            {
                month = named;
            }
            else if (char.IsLetter(token[0]) ? !CalendarWords.IsFiller(token) : !IsSeparator(token[0]))
            {
                return null;
            }
        }

        return period != '\0' ? (month == 0 ? FromPeriod(period, numbers[..count]) : null)
            : month > 0 ? FromNamedMonth(text, month, numbers[..count])
            : FromNumbers(text, numbers[..count], order);
    }

    private static bool IsSeparator(char c) => NumberText.ToAscii(c) is '-' or '/' or '.' or ',' or ' ';

    private static int EndOfToken(ReadOnlySpan<char> text, int start)
    {
        Func<char, bool> isAlike = char.IsAsciiDigit(text[start]) ? char.IsAsciiDigit : char.IsLetter;
        int end = start + 1;
        while (end < text.Length && isAlike(text[start]) && isAlike(text[end]))
        {
            end++;
        }

        return end;
    }

    private static DateOnly? FromPeriod(char period, ReadOnlySpan<Part> numbers)
    {
        if (numbers is not [var first, var second] || first.IsRecentYear == second.IsRecentYear)
        {
            return null;
        }

        int year = first.IsRecentYear ? first.Value : second.Value;
        int index = first.IsRecentYear ? second.Value : first.Value;
        return period == 'Q' ? Day(year, (3 * index) - 2, 1)
            : index >= 1 && index <= ISOWeek.GetWeeksInYear(year) ? ISOWeek.ToDateOnly(year, index, DayOfWeek.Monday)
            : null;
    }

    private static DateOnly? FromNamedMonth(ReadOnlySpan<char> text, int month, ReadOnlySpan<Part> parts) => parts switch
    {
        [{ IsRecentYear: true } year] => Day(year.Value, month, 1),

        // A spreadsheet writes a month as Jan-24, and a day without its year as 24-Jan.
        [{ Digits: 2 } year] when text is [.., '-', _, _] => Day(year.AsYear, month, 1),
        [{ Digits: 4 } year, { Digits: <= 2 } day] => Day(year.Value, month, day.Value),
        [{ Digits: <= 2 } day, { Digits: 2 or 4 } year] => Day(year.AsYear, month, day.Value),
        _ => null,
    };

    private static DateOnly? FromNumbers(ReadOnlySpan<char> text, ReadOnlySpan<Part> numbers, DateOrder order)
    {
        bool isMonth = text.ContainsAny("-/年년") && text[0] != '-';
        return numbers switch
        {
            [{ Digits: 8, Value: var all }] when text.Length == 8 && new Part(all / 10_000, 4).IsRecentYear =>
                Day(all / 10_000, all / 100 % 100, all % 100),
            [{ IsRecentYear: true } year, { Digits: <= 2 } month] when isMonth => Day(year.Value, month.Value, 1),
            [{ Digits: <= 2 } month, { IsRecentYear: true } year] when isMonth => Day(year.Value, month.Value, 1),
            [{ Digits: 4 } year, { Digits: <= 2 } month, { Digits: <= 2 } day] => Day(year.Value, month.Value, day.Value),
            [{ Digits: <= 2 }, { Digits: <= 2 }, { Digits: 2 or 4 }] when text.ContainsAny("-/.") =>
                InOrder(text, numbers, order),
            _ => null,
        };
    }

    private static DateOnly? InOrder(ReadOnlySpan<char> text, ReadOnlySpan<Part> numbers, DateOrder order)
    {
        Part first = numbers[0], second = numbers[1], third = numbers[2];
        bool isVersion = third.Digits == 2 && first.Digits + second.Digits < 4 && !text.ContainsAny('-', '/');
        return isVersion ? null : order switch
        {
            DateOrder.DayFirst => Day(third.AsYear, second.Value, first.Value),
            DateOrder.MonthFirst => Day(third.AsYear, first.Value, second.Value),
            _ => first.Digits == 2 && third.Digits == 2 ? Day(first.AsYear, second.Value, third.Value) : null,
        };
    }

    private static DateOnly? Day(int year, int month, int day) =>
        year >= 1000 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month)
            ? new DateOnly(year, month, day)
            : null;

    private readonly record struct Part(int Value, int Digits)
    {
        /// <summary>The short forms of a date are also the forms of codes, so they need a likely year.</summary>
        public bool IsRecentYear => Digits == 4 && Value is >= 1900 and < 2100;

        public int AsYear => Digits == 4 ? Value : 2000 + Value <= LastTwoDigitYear ? 2000 + Value : 1900 + Value;
    }
}
