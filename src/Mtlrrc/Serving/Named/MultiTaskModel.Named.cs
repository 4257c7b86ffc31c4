namespace Mtlrrc;

public sealed partial class MultiTaskModel
{
    /// <summary>
    /// The columns that the model reads. One fitted without a schema reads <c>task</c>, <c>y</c> and its features.
    /// </summary>
    /// <exception cref="InvalidDataException">The saved schema is damaged, or is not this model's.</exception>
    public DataSchema Schema => field ??= DataSchema.Of(Metadata, Family, FeatureNames, GetLevels);

    /// <summary>Turns named values into this model's features.</summary>
    /// <exception cref="InvalidDataException">The saved schema is damaged, or is not this model's.</exception>
    public RowEncoder Encoder => field ??= new RowEncoder(Schema, id => TryGetIndex(id, out _));

    /// <summary>The mean response of a row of named values.</summary>
    /// <param name="row">The task, the features, and any time, offset and exposure of the <see cref="Schema"/>.</param>
    /// <exception cref="ArgumentException">A column is absent, a value does not suit it, or a level is new.</exception>
    /// <exception cref="KeyNotFoundException">The model has no such task.</exception>
    public double PredictRow(ReadOnlySpan<NamedValue> row)
    {
        int task = IndexOf(Encoder.GetTaskId(row));
        using var features = new PooledArray<double>(FeatureCount);
        EncodedRow encoded = Encoder.Encode(row, features.Span);
        if (encoded.UnknownLevelColumn is string column)
        {
            throw Encoder.UnknownLevel(row, column, "To give it no effect, predict what Encoder.Encode writes.");
        }

        return double.IsNegativeInfinity(encoded.Offset) ? 0
            : encoded.Time is double time ? PredictAt(task, time, features.Span, encoded.Offset)
            : Predict(task, features.Span, encoded.Offset);
    }
}
