namespace Mtlrrc.Cli;

/// <summary>How well a row's numbers sum up the rows between a mark and itself.</summary>
/// <param name="From">Where those rows start.</param>
/// <param name="Rows">How many they are.</param>
/// <param name="Chance">Roughly how often a row of data would match as closely by accident.</param>
/// <param name="IsWhole">Whether every number in the row matches, and not only its sums.</param>
internal readonly record struct SummaryMatch(Tally.Mark From, long Rows, double Chance, bool IsWhole)
{
    /// <summary>The most chance of an accident that is accepted for a row that could be data.</summary>
    public const double StrictChance = 0.01;

    /// <summary>The same for a row that its label, or a cell that cannot be read, already makes doubtful.</summary>
    public const double LooseChance = 0.1;

    // Sums that another program added up in another order agree to about this fraction of their terms.
    private const double Arithmetic = 1e-9;

    // Rounding of the rows that were summed is forgiven only where it is this small beside the sum.
    private const double MostRounding = 1e-3;

    // Columns move together, so many weak matches are not the evidence that their product would make them.
    private const int MostWitnesses = 3;

    /// <summary>
    /// Compares each number with its column's sum and mean and, if <paramref name="anyFigure"/>, with its other usual figures.
    /// The first number must match. So must all the others, unless that one is a sum.
    /// </summary>
    public static SummaryMatch? Find(
        ReadOnlySpan<double> row, Func<int, double> resolution, Tally tally, Tally.Mark from, bool anyFigure)
    {
        List<(double Chance, bool IsSum)>? matches = null;
        int present = 0;
        bool startsWithSum = false;
        for (int i = 0; i < row.Length; i++)
        {
            long count = tally[i].Count - from.Counts[i];
            if (double.IsNaN(row[i]) || count == 0)
            {
                continue;
            }

            var cell = new Cell(row[i], resolution(i), tally[i]);
            double sum = tally[i].Sum - from.Sums[i];
            bool isSum = cell.Matches(sum, count);
            startsWithSum |= present++ == 0 && isSum && count > 1 && cell.IsOutOfRange;
            if (isSum || cell.Matches(sum / count, 1))
            {
                (matches ??= []).Add((cell.IsRepeat ? 1 : cell.Chance(isSum ? count : 1), isSum));
            }
            else if (anyFigure && cell.MatchesOtherFigure())
            {
                (matches ??= []).Add((cell.Chance(1), false));
            }
            else if (!startsWithSum)
            {
                return null;
            }
        }

        if (matches is null)
        {
            return null;
        }

        // A total's other cells may be ratios. Then only its sums count, and any of its cells might have been one.
        bool isWhole = matches.Count == present;
        double chance = matches
            .Where(match => isWhole || match.IsSum)
            .Select(match => match.Chance)
            .Order()
            .Take(MostWitnesses)
            .Aggregate(isWhole ? 1.0 : present, (product, factor) => product * factor);
        return new SummaryMatch(from, tally.Rows - from.Rows, chance, isWhole);
    }

    private readonly struct Cell(double value, double resolution, Tally.Column column)
    {
        private double Spread => Math.Sqrt(column.Scatter / column.Count);

        public bool IsOutOfRange => value > column.Max || value < column.Min;

        /// <summary>
        /// Data often repeats the row above, or sits at a column's floor or ceiling, so such a match proves nothing.
        /// </summary>
        public bool IsRepeat => value == column.Last || value == column.Min || value == column.Max;

        public bool Matches(double figure, long terms) => Math.Abs(value - figure) <= Tolerance(terms);

        public bool MatchesOtherFigure() =>
            Matches(column.Min, 1) || Matches(column.Max, 1) || value == column.Count
            || Matches(Spread, 1) || Matches(Math.Sqrt(column.Scatter / (column.Count - 1)), 1);

        /// <summary>
        /// The share of a bell with the column's mean and spread, and heavy tails, that lies within the tolerance.
        /// </summary>
        public double Chance(long terms)
        {
            double window = 2 * Tolerance(terms);
            double width = Math.Max(window, Math.Sqrt(2 * Math.PI) * Spread);
            double distance = (value - (column.Sum / column.Count)) / (width / Math.Sqrt(2 * Math.PI));
            return window / width / (1 + (distance * distance));
        }

        private double Tolerance(long terms)
        {
            double roundedTerms = Math.Min(resolution * Math.Sqrt(terms), MostRounding * Math.Abs(value));
            double largest = Math.Max(Math.Abs(column.Min), Math.Abs(column.Max));
            return Math.Max(resolution / 2, roundedTerms) + (Arithmetic * terms * largest);
        }
    }
}
