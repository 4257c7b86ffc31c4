namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class PredictionTests
{
    private static readonly double[] Rows = [1, -2, 0.5, 3, 0, 0.25, 7, -1, 2, 2, 2, 2], Offsets = [0.5, 0, -1];

    [Theory]
    [InlineData(Family.Gaussian, InterceptMode.Shared)]
    [InlineData(Family.Binomial, InterceptMode.Free)]
    [InlineData(Family.Poisson, InterceptMode.None)]
    public void PredictionsAreTheMeanResponseOfTheScaledRow(Family family, InterceptMode intercept)
    {
        MultiTaskModel model = MadeUpModel.Create(1, family, intercept);
        (ModelState state, FeatureMap map) = (model.State, model.State.Map);
        double[] batch = new double[Offsets.Length];
        model.PredictBatch(2, Rows, batch, Offsets);
        for (int row = 0; row < batch.Length; row++)
        {
            double[] x = Rows[(4 * row)..(4 * (row + 1))], w = [.. state.CoefficientsOf(2)];
            double eta = Offsets[row] + map.Baseline + state.FreeIntercepts[2] + (intercept == InterceptMode.Shared ? map.InterceptScale * w[3] : 0)
                + Plain.Sum(3, j => w[j] * (x[map.Kept![j]] - map.Centers[j]) * map.InverseScales[j]);
            Plain.Close(family == Family.Gaussian ? eta : Math.Exp(eta) / (family == Family.Binomial ? 1 + Math.Exp(eta) : 1), batch[row]);
            Assert.Equal(batch[row], model.Predict(2, x, Offsets[row]));
        }
    }

    [Theory]
    [InlineData(InterceptMode.Shared)]
    [InlineData(InterceptMode.Free)]
    public void ThePooledFallbackAveragesTheInliersBySize(InterceptMode intercept)
    {
        MultiTaskModel model = MadeUpModel.Create(3, intercept: intercept), allOutliers = new(model.State with { Outliers = [true, true, true] });
        double[] x = Rows[..4];
        Plain.Close((model.Predict(0, x) + (3 * model.Predict(2, x))) / 4, model.Pooled.Predict(x));
        Plain.Close(Plain.Sum(3, task => (task + 1) * model.Predict(task, x)) / 6, allOutliers.Pooled.Predict(x));
    }

    [Fact]
    public void AOneClassTaskDoesNotDragThePooledIntercept()
    {
        ModelState state = MadeUpModel.State(2, Family.Binomial, InterceptMode.Free);
        Assert.Equal(0.5, new MultiTaskModel(state with { FreeIntercepts = [-40, 1, 0.5], Outliers = new bool[3] }).Pooled.Intercept);
    }

    [Fact]
    public void TheOutlierVectorIsItsShareOfTheDeviation()
    {
        MultiTaskModel model = MadeUpModel.Create(1);
        Plain.Close(j => 0.75 * (model.GetCoefficients(1)[j] - model.GetCentroid(1)[j]), model.GetOutlierVector(1));
        Plain.Close(_ => 0, model.GetOutlierVector(0), 0);
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void PredictingAllocatesNothing(Family family)
    {
        MultiTaskModel model = MadeUpModel.Create(1, family);
        double[] batch = new double[Offsets.Length];
        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            model.Predict(model.IndexOf("7"), Rows.AsSpan(0, 4));
            model.PredictBatch(0, Rows, batch, Offsets);
            model.Pooled.Predict(Rows.AsSpan(0, 4), 1);
            model.Pooled.PredictBatch(Rows, batch);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated();
        Assert.Equal(0, Allocated());
    }

    [Fact]
    public void BadRowsAreRefusedWithThePlace()
    {
        MultiTaskModel model = MadeUpModel.Create(1, Family.Binomial);
        double[] batch = new double[3], spoiled = [.. Rows];

        // Feature 2 has no coefficient, and is still checked.
        spoiled[6] = double.PositiveInfinity;
        static string Refusal(Action predict) => Assert.ThrowsAny<ArgumentException>(predict).Message;
        Assert.Contains("Row 1: feature 2 is Infinity", Refusal(() => model.PredictBatch(0, spoiled, batch)));
        Assert.Contains("feature 0 is NaN", Refusal(() => model.Predict(0, [double.NaN, 0, 0, 0])));
        Assert.Contains("offset NaN", Refusal(() => model.Pooled.Predict([0, 0, 0, 0], double.NaN)));
        Assert.Contains("has 3 values", Refusal(() => model.Predict(0, [1, 2, 3])));
        Assert.Contains("need 8", Refusal(() => model.PredictBatch(0, Rows, new double[2])));
        Assert.Contains("offsets has 1", Refusal(() => model.PredictBatch(0, Rows, batch, [1])));
        Assert.Contains("overlaps", Refusal(() => model.PredictBatch(0, spoiled, spoiled.AsSpan(5, 3))));
        Assert.Contains("task is 3", Refusal(() => model.Predict(3, [0, 0, 0, 0])));
        Assert.Contains("'07'", Assert.Throws<KeyNotFoundException>(() => model.IndexOf("07")).Message);
    }

    [Fact]
    public void MetadataGoesOnACopy()
    {
        MultiTaskModel model = MadeUpModel.Create(1), tagged = model.WithMetadata("trained", "April");
        Assert.Equal(("March", "April"), (model.Metadata["trained"], MadeUpModel.Load(tagged.ToBytes()).Metadata["trained"]));
        Assert.Throws<ArgumentException>(() => model.WithMetadata("key", "\ud800"));
    }
}
