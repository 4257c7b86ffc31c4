namespace Mtlrrc;

public sealed partial class LiveModel : IGrowingLevels
{
    /// <inheritdoc cref="MultiTaskModel.Schema"/>
    public DataSchema Schema => field ??= DataSchema.Of(Metadata, Family, FeatureNames, GetLevels);

    /// <summary>Turns named values into this model's features, and adds the new levels of rows to learn.</summary>
    /// <exception cref="InvalidDataException">The saved schema is damaged, or is not this model's.</exception>
    public RowEncoder Encoder => field ??= new RowEncoder(Schema, id => TryGetIndex(id, out _), this);

    /// <summary>
    /// The mean response of a row of named values. A new task is predicted as one with no rows, and a new level has
    /// no effect. Neither is added.
    /// </summary>
    /// <param name="row">The task, the features, and any time, offset and exposure of the <see cref="Schema"/>.</param>
    /// <exception cref="ArgumentException">A column is absent, or its value does not suit it.</exception>
    public double PredictRow(ReadOnlySpan<NamedValue> row)
    {
        string id = Encoder.GetTaskId(row);
        using var features = new PooledArray<double>(FeatureCount);
        EncodedRow encoded = Encoder.Encode(row, features.Span);
        return double.IsNegativeInfinity(encoded.Offset) ? 0 : Predict(id, features.Span, encoded.Offset, encoded.Time);
    }

    /// <summary>Learns from a row of named values. A new task or level is added.</summary>
    /// <param name="row">A value for each column of the <see cref="Schema"/>.</param>
    /// <returns>False if the row has no weight, or was set aside as junk.</returns>
    /// <exception cref="ArgumentException">
    /// A column is absent, a value does not suit it or the family, or a category that cannot grow has a new level.
    /// </exception>
    public bool ObserveRow(ReadOnlySpan<NamedValue> row)
    {
        string id = Encoder.GetTaskId(row);
        using var features = new PooledArray<double>(FeatureCount);
        EncodedRow encoded = Encoder.EncodeObservation(row, features.Span);
        return encoded.UnknownLevelColumn is string column
            ? throw Encoder.UnknownLevel(row, column, "The column was fitted as one-hot alone, so it cannot grow.")
            : Observe(id, features.Span, encoded.Response, encoded.Weight, encoded.Offset, encoded.Time);
    }
}
