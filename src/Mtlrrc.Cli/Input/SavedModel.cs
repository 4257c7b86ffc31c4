namespace Mtlrrc.Cli;

/// <summary>A model with the columns that it reads.</summary>
internal sealed record SavedModel(MultiTaskModel Model, DataSchema Schema)
{
    /// <summary>A model saved by the library alone reads <c>task</c>, <c>y</c> and a column for each feature.</summary>
    public static SavedModel Load(string file)
    {
        try
        {
            using Stream stream = InputFile.Open(file);
            MultiTaskModel model = MultiTaskModel.Load(stream);
            return new SavedModel(model, model.Schema);
        }
        catch (Exception e) when (e is InvalidDataException or IOException)
        {
            bool isData = file.EndsWith(".csv", StringComparison.OrdinalIgnoreCase);
            throw InputException.In(file, e.Message + (isData ? " The model comes first, then the data." : ""));
        }
    }

    public void Save(string file, CancellationToken cancellation) =>
        OutputFile.Write(file, Model.WithMetadata(DataSchema.MetadataKey, Schema.ToJson()).Save, cancellation);
}
