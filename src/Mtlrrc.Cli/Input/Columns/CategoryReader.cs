namespace Mtlrrc.Cli;

/// <summary>Which cells may become levels.</summary>
internal enum LevelRule
{
    /// <summary>Any but a number, which would be a typo or a shifted cell.</summary>
    Text,
    Bands,
    Anything,
}

/// <summary>Learns the levels of a training file's column, numbering them as they appear.</summary>
internal sealed class CategoryReader(Table table, int column, TrainingOptions training, LevelRule rule)
{
    /// <summary>Below this, a level per row is as likely to be a small table as an id.</summary>
    public const int FewestRowIds = 10;

    public LevelSet Levels { get; } = new();

    /// <summary>How many features the column encodes to, so far.</summary>
    public int Width => FeatureColumn.ChooseCoding(Levels.Count, training.AllowsCodes, training.IsLive) switch
    {
        LevelCoding.Coded => 1,
        LevelCoding.Open => Levels.Count + 1,
        _ => Math.Max(1, Levels.Count),
    };

    private string Name => table.Header[column];

    public int Read() => Levels.Find(table[column]) is >= 0 and int code ? code : AddLevel();

    /// <summary>Keeps the levels that rows of data use.</summary>
    public FeatureColumn Finish(long rows, bool hasMissing)
    {
        List<string> used = [.. Levels.Names.Where((_, code) => Levels.Uses(code) > 0)];
        if (rule != LevelRule.Anything && used.Count >= FewestRowIds && used.Count >= 0.9 * rows)
        {
            throw table.Error(
                $"column {Wording.Quote(Name)} has {Wording.Number(used.Count)} different values in "
                + $"{Wording.Count(rows, "row")}, like a row id. "
                + $"Leave it out with {Hint.Flag("--ignore", Name)}, or keep it with {Hint.Flag("--categorical", Name)}.");
        }

        used.AddRange(hasMissing ? [FeatureColumn.MissingLevel] : []);
        FeatureColumn settled = FeatureColumn.Category(Name).Settle(used, training.AllowsCodes, training.IsLive);
        IReadOnlyList<string> levels = settled.Levels!;
        table.Notify(settled.Coding == LevelCoding.Coded
            ? $"column {Wording.Quote(Name)} has {Wording.Count(levels.Count, "level")}, "
                + $"each with one effect for all tasks: {Wording.List(levels)}."
            : $"column {Wording.Quote(Name)} is one-hot encoded: {Wording.List(levels)}.");
        LookAlikes.Notify(table, Name, levels, "levels");
        return settled;
    }

    private int AddLevel()
    {
        if (rule == LevelRule.Text && NumberText.LooksNumeric(table[column]))
        {
            throw table.CellError(column, "is a number in a column that is otherwise text. "
                + $"Correct the column, or pass {Hint.Flag("--categorical", Name)} or {Hint.Flag("--ignore", Name)}.");
        }

        InputLimits limits = table.Options.Limits;
        if (Levels.Count == (training.AllowsCodes ? limits.CodedLevelsPerColumn : limits.LevelsPerColumn))
        {
            throw table.CellError(column, $"passes the limit of {Wording.Count(Levels.Count, "level")} in a column. "
                + $"If it is a row id or free text, pass {Hint.Flag("--ignore", Name)}.");
        }

        return Levels.Add(table[column].ToString());
    }
}
