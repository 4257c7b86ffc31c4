namespace Mtlrrc.Cli;

/// <summary>
/// Labels that suggest a summary row. They only back up its numbers, when those are too few to tell alone.
/// </summary>
internal static class SummaryWords
{
    private static readonly HashSet<string> Words = new(
        ("total totals subtotal sum all overall average avg mean median min max minimum maximum count std sd stdev "
        + "summe gesamt gesamtergebnis ergebnis zwischensumme mittelwert durchschnitt somme moyenne suma promedio media "
        + "soma média totale totaal gemiddelde totalt summa razem średnia celkem toplam итого всего среднее "
        + "合計 総計 小計 平均 合计 总计 小计 합계 평균").Split(' '),
        StringComparer.OrdinalIgnoreCase);

    public static bool AppearIn(ReadOnlySpan<char> label)
    {
        foreach (Range word in label.SplitAny(" -_:.()/"))
        {
            if (Words.GetAlternateLookup<ReadOnlySpan<char>>().Contains(label[word]))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Whether a label is a task's name with a word added, as spreadsheets label a subtotal in every language.
    /// </summary>
    public static bool Extends(ReadOnlySpan<char> label, string task) =>
        task != "" && label.Length > task.Length + 1
        && ((label.StartsWith(task) && label[task.Length] == ' ')
            || (label.EndsWith(task) && label[^(task.Length + 1)] == ' '));
}
