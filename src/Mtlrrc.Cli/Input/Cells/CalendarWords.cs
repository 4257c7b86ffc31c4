namespace Mtlrrc.Cli;

/// <summary>The words of a date. They are listed here because the tool runs without the system's cultures.</summary>
internal static class CalendarWords
{
    private const int ShortestAbbreviation = 3;

    // English, German, French, Spanish, Portuguese, Italian, Dutch, the Nordic languages, Polish, Turkish and Russian.
    private static readonly string[] MonthNames =
    [
        "january januar jänner janvier enero janeiro gennaio januari styczeń stycznia ocak январь января",
        "february februar février fevrier febrero fevereiro febbraio februari luty lutego şubat февраль февраля",
        "march märz maerz mrz mars marzo março maart mrt marts marzec marca mart март марта",
        "april avril abril aprile kwiecień kwietnia nisan апрель апреля",
        "may mai mayo maio maggio mei maj maja mayıs май мая",
        "june juni juin junio junho giugno czerwiec czerwca haziran июнь июня",
        "july juli juillet julio julho luglio lipiec lipca temmuz июль июля",
        "august août aout agosto augustus augusti sierpień sierpnia ağustos август августа",
        "september septembre septiembre setembro settembre wrzesień września eylül сентябрь сентября",
        "october oktober octobre octubre outubro ottobre październik października ekim октябрь октября",
        "november novembre noviembre novembro listopad listopada kasım ноябрь ноября",
        "december dezember décembre decembre diciembre dezembro dicembre desember grudzień grudnia aralık декабрь декабря",
    ];

    private static readonly Dictionary<string, int> Months = Abbreviate();

    // Weekdays, ordinal endings and joining words, which add nothing to the date.
    private static readonly HashSet<string> Fillers = new(
        ("mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday "
        + "mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag sonntag "
        + "lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves viernes sábado domingo "
        + "st nd rd th er of de del at um à г 年 月 日 년 월 일").Split(' '),
        StringComparer.OrdinalIgnoreCase);

    /// <summary>The month that a word names or abbreviates, from 1; or 0.</summary>
    public static int Month(ReadOnlySpan<char> word) =>
        Months.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(word, out int month) ? month : 0;

    public static bool IsFiller(ReadOnlySpan<char> word) => Fillers.GetAlternateLookup<ReadOnlySpan<char>>().Contains(word);

    // A short form that fits two months, as "jui" does, names none.
    private static Dictionary<string, int> Abbreviate()
    {
        Dictionary<string, int> months = new(StringComparer.OrdinalIgnoreCase);
        for (int month = 1; month <= MonthNames.Length; month++)
        {
            foreach (string name in MonthNames[month - 1].Split(' '))
            {
                int[] lengths = [ShortestAbbreviation, Math.Min(ShortestAbbreviation + 1, name.Length), name.Length];
                foreach (int length in lengths)
                {
                    months[name[..length]] = months.GetValueOrDefault(name[..length], month) == month ? month : 0;
                }
            }
        }

        return months;
    }
}
