namespace Mtlrrc.Cli;

/// <summary>A model with the columns that it reads.</summary>
internal sealed record SavedModel(MultiTaskModel Model, DataSchema Schema)
{
    private const string SchemaKey = "mtlrrc.columns";

    /// <summary>A model saved by the library alone reads <c>task</c>, <c>y</c> and a column for each feature.</summary>
    public static SavedModel Load(string file)
    {
        MultiTaskModel model;
        try
        {
            using Stream stream = InputFile.Open(file);
            model = MultiTaskModel.Load(stream);
        }
        catch (Exception e) when (e is InvalidDataException or IOException)
        {
            bool isData = file.EndsWith(".csv", StringComparison.OrdinalIgnoreCase);
            throw InputException.In(file, e.Message + (isData ? " The model comes first, then the data." : ""));
        }

        DataSchema schema = model.Metadata.TryGetValue(SchemaKey, out string? json)
            ? SchemaJson.Parse(json, model.Family, file)
            : DataSchema.Of(model);
        return schema.Fits(model)
            ? new SavedModel(model, schema)
            : throw InputException.In(
                file, "its column schema does not match its features. Restore the file, or fit the model again.");
    }

    public void Save(string file, CancellationToken cancellation) =>
        OutputFile.Write(file, Model.WithMetadata(SchemaKey, Schema.ToJson()).Save, cancellation);
}
