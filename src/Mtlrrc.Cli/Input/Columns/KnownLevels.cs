namespace Mtlrrc.Cli;

/// <summary>Reads a column whose levels a model has numbered.</summary>
/// <param name="table">The table whose current row is meant.</param>
/// <param name="column">The column.</param>
/// <param name="encoder">The model's levels.</param>
internal sealed class KnownLevels(Table table, int column, ColumnEncoder encoder)
{
    private readonly LevelSet _unseen = new();

    /// <summary>Whether an unknown level can be added to the model, and so is no fault in a row to learn.</summary>
    public bool CanGrow => encoder.CanGrow;

    /// <summary>The number of the cell's level, or <see cref="CodedFeatures.Unseen"/>.</summary>
    public int Find(bool isMissing, bool adds = false) =>
        encoder.Find(isMissing ? FeatureColumn.MissingLevel : table[column], adds);

    /// <summary>Refuses the cell's unknown level, or notes that it has no effect.</summary>
    public void PassOver()
    {
        if (!table.Options.IgnoresUnknownLevels)
        {
            throw table.CellError(
                column,
                $"is a level the model has not seen; it knows {Wording.List(encoder.Column.Levels!)}. "
                + "Correct the cell, or pass --unknown-level ignore to give it no effect.");
        }

        if (_unseen.Find(table[column]) < 0)
        {
            _unseen.Add(table[column].ToString());
        }
    }

    public void ReportUnseen()
    {
        if (_unseen.Count > 0)
        {
            table.Notify(
                $"in column {Wording.Quote(table.Header[column])}, {Wording.Count(_unseen.Count, "unknown level")} "
                + $"had no effect: {Wording.List(_unseen.Names)}.");
        }
    }
}
