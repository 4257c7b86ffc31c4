namespace Mtlrrc.Cli;

/// <summary>A row's task, or its level in one column.</summary>
internal readonly record struct Label(LevelSet Set, int Code)
{
    /// <summary>Whether no row of data has it.</summary>
    public bool IsUnused => Set.Uses(Code) == 0;

    public string Name => Set.Names[Code];
}

/// <summary>A row that may sum up others.</summary>
/// <param name="Line">Its line in the file.</param>
/// <param name="Name">What to call it in a note.</param>
/// <param name="Numbers">Its summable cells.</param>
/// <param name="Labels">Its task and then its levels; none if it could not be read as data.</param>
internal sealed record Suspect(long Line, string Name, double[] Numbers, Label[] Labels)
{
    public SummaryMatch? Match { get; init; }

    /// <summary>Whether more than its numbers speaks against it: a telling label, or a cell that cannot be read.</summary>
    public bool IsMarked { get; init; }

    /// <summary>Whether it needs no other summary row in the file to be believed.</summary>
    public bool IsCertain { get; set; }

    /// <summary>Final once the whole file has been read.</summary>
    public bool IsSummary { get; set; }

    /// <summary>How many rows of data stand apart in the way that it does.</summary>
    public int Rivals => Labels.Where(label => label.IsUnused).Sum(label => label.Set.Singles);

    /// <summary>Whether it still has a task or level that no row of data has.</summary>
    public bool StandsApart => Labels is [] || Labels.Any(label => label.IsUnused);
}
