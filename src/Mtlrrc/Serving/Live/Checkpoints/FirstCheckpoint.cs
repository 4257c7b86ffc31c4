using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Reads the records of checkpoint format 1, whose tasks kept a root in standard units and a W.</summary>
internal static class FirstCheckpoint
{
    private const int HasOutlierPrior = 1, IsFlagged = 2, MostExtraRows = 16;

    public static LiveHeader ReadHeader(BinaryReader fields)
    {
        var options = new LiveOptions { HalfLife = Checkpoint.ReadHalfLife(fields) };
        double levelVariance = fields.ReadSize(), resolvedWeight = fields.ReadSize(), unsettled = fields.ReadSize();
        ModelState state = LivePopulation.ReadState(fields);
        var population = new LivePopulation(state, state.Learned!.Population, levelVariance, meanShift: 0)
        {
            ResolvedWeight = resolvedWeight,
            Unsettled = unsettled,
        };
        return new(population.WithConstantsFrom(fields), SharedState.Of(population.Design, null), options, new());
    }

    public static void ReadTask(BinaryReader fields, LiveEpoch epoch, TaskRecord record)
    {
        Design design = epoch.Population.Design;
        record.ReadName(fields);
        double pending = fields.ReadSize();
        fields.ReadByte();
        int marks = fields.ReadByte();
        var assignment = new Assignment(
            fields.ReadInt32(),
            (marks & HasOutlierPrior) != 0,
            fields.ReadSize(),
            fields.ReadSize(),
            fields.ReadNumber());
        int clusterCount = epoch.Population.Population.Clusters.Length;
        ModelReader.Require((uint)assignment.Cluster < (uint)clusterCount, "a cluster is out of range");
        TaskState state = record.State;
        epoch.NewTask.CopyTo(state);
        ReadMoments(fields, epoch.Population, state.Moments);

        Matrix whitened = Dense.Zeros(ReadRows(fields, design.Width + MostExtraRows), design.Stride);
        for (int row = 0; row < whitened.Rows; row++)
        {
            fields.ReadNumbers(whitened[row][..(design.Width + 1)]);
        }

        double freedom = fields.ReadSize();
        double[] mode = new double[design.Stride];
        fields.ReadNumbers(mode.AsSpan(0, design.Width));
        if (whitened.Rows > 0)
        {
            using UpdaterPool.Lease lease = epoch.Updaters.Rent();
            ModelReader.Require(
                assignment.Dispersion > 0
                    && lease.Updater.Posteriors.TryTake(
                        state, assignment, freedom, mode, Compressed(whitened, design.Width)),
                "a posterior is out of range");
            state.Header.IsFlagged = (marks & IsFlagged) != 0;
            state.Header.Pending = (float)Math.Min(pending, float.MaxValue);
            Anchor(state, epoch.Population, mode);
        }
    }

    private static int ReadRows(BinaryReader fields, int most) =>
        fields.ReadInt32() is >= 0 and int rows && rows <= most ? rows : throw BinaryFields.OutOfRange();

    /// <summary>
    /// Each row of the root is a row of the same least squares, which is put back into the user's units.
    /// </summary>
    private static void ReadMoments(BinaryReader fields, LivePopulation population, TaskMoments moments)
    {
        Design design = population.Design;
        int rootRows = ReadRows(fields, design.Width);
        (double leftover, _, double weight) = (fields.ReadNumber(), fields.ReadSize(), fields.ReadSize());
        (double count, double interior) = (fields.ReadSize(), fields.ReadSize());
        double[] standard = new double[design.Width + 1];
        double[] raw = new double[population.Columns.Length];
        fields.ReadNumbers(standard);
        moments.Reset(standard[^1]);
        ToRaw(population, standard, design.HasIntercept ? 1 : 0, raw);
        raw.AsSpan(0, population.Columns.Count).CopyTo(moments.GroupMeans);
        for (int row = 0; row < rootRows; row++)
        {
            Array.Clear(standard);
            fields.ReadNumbers(standard.AsSpan(row));
            ToRaw(population, standard, design.HasIntercept ? standard[design.SlopeCount] : 0, raw);
            moments.Add(raw, 1);
        }

        ref MomentTotals totals = ref moments.Totals;
        (totals.Weight, totals.Count, totals.Interior) = (weight, count, interior);
        totals.Information = design.HasIntercept ? totals.LevelPrecision : weight;
        totals.Excess = design.ResponseScale * design.ResponseScale * leftover;
    }

    private static void ToRaw(
        LivePopulation population, ReadOnlySpan<double> standard, double constant, Span<double> raw)
    {
        FeatureMap map = population.Design.Map;
        foreach ((int column, int place) in population.Columns.Places.Index())
        {
            raw[place] = (standard[column] / map.InverseScales[column]) + (constant * map.Centers[column]);
        }

        foreach ((int index, int place) in population.ConstantPlaces.Index())
        {
            raw[place] = constant * population.Constants[index];
        }

        raw[^2] = (population.Design.ResponseScale * standard[^1]) + (constant * map.Baseline);
        raw[^1] = constant;
    }

    /// <summary>Where its parabolas were drawn was not kept, so they are taken to touch at its coefficients.</summary>
    private static void Anchor(TaskState state, LivePopulation population, ReadOnlySpan<double> mode)
    {
        double[] means = new double[mode.Length];
        population.Columns.Standardize(state.Moments.Means, 1, means);
        state.Moments.Totals.Anchor = population.Design.Map.Baseline + Vectors.Dot(means, mode);
    }

    /// <summary>A W with the same WᵀW and no more rows than coefficients.</summary>
    private static Matrix Compressed(Matrix whitened, int width)
    {
        Matrix room = Dense.Zeros(width, whitened.Stride);
        Matrix root = room.Slice(0, 0);
        for (int row = 0; row < whitened.Rows; row++)
        {
            root = Givens.Absorb(room, root.Rows, whitened[row]);
        }

        return root;
    }
}
