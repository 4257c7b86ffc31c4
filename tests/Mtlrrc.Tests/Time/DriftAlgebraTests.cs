using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

/// <summary>The filter against generalised least squares on the rows' whole covariance.</summary>
public sealed class DriftAlgebraTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(0.1)]
    public void AFilterGivesTheMeanTheVarianceAndTheEvidenceOfDenseAlgebra(double walkReturn)
    {
        var world = new DriftWorld(tasks: 20) { Walk = 0.1 };
        ModelState state = world.Fit(world.Next(15), hasTimes: false).Model.State;
        Population population = state.Learned!.Population;
        population = population with
        {
            Clusters = [population.Clusters[0] with { Uncertainty = CentroidUncertainty.None, Share = 1 }],
            GroupMeans = population.GroupMeans with { Variance = 0 },
            HasOutliers = false,
            Design = population.Design with { WeightsRepeatRows = false },
        };
        var rates = new DriftRates(Step: 1.5, Tick: 1, Reach: 100) { Walk = 0.3, WalkReturn = walkReturn, Spell = 0.8, Duration = 2.5, Trend = 0.05 };

        // Uneven steps, shared times and unequal weights.
        var random = new SeededRandom(2);
        double[] times = [0, 1, 1, 2.5, 3, 7, 7, 7, 8.25, 12, 13];
        double[][] x = Array.ConvertAll(times, _ => (double[])[random.NextNormal(), random.NextNormal()]);
        double[] y = Array.ConvertAll(times, _ => 2 + random.NextNormal());
        double[] weights = Array.ConvertAll(times, _ => 0.5 + random.NextDouble());
        var builder = new TaskSetBuilder(2);
        builder.Add("task", [.. x.SelectMany(row => row)], y, weights);
        builder.SetTimes(times);
        TaskSet tasks = builder.Build();
        var rows = new TimedRows(tasks);
        using var live = LiveModel.Start(new(state, population, 0, 0), rates, tasks, new() { ScreensRows = false });
        live.Replay(rows, ..);
        live.EndReplay();
        Assignment assignment = live.ToModel().State.Learned!.Assignments[0];

        const double Later = 16;
        var dense = new DenseModel(population, assignment, rates, [.. times, Later], [.. x, DriftWorld.Probe]);
        (double mean, double variance, double logLikelihood) = dense.Forecast(y, weights);
        Timeline timeline = live.Epoch.Shared.Timeline!;
        TaskSignals signals = timeline.SignalsOf(new DriftFilter(live.ToModel().State.Frozen!.FilterOf(0)).State, Later);
        PredictionInterval said = live.PredictIntervalAt(0, Later, DriftWorld.Probe, 0.9);
        Assert.Equal(mean, said.Mean - timeline.Forecast(DriftWorld.Probe, Later, signals), 1e-10);
        Assert.Equal(Math.Sqrt(variance), said.StandardError / timeline.Widening, 1e-10);

        var columns = new RawColumns(population.Design);
        var series = new TaskSeries(tasks, 0, rows.InOrder, columns, new double[population.Design.Stride]);
        var classifier = new TaskClassifier(population.Design.Width, population.Design.Width);
        classifier.Refit(population, DriftSearch.Whitened([series], columns, rates).Load(0, 0), assignment);
        double constant = (0.5 * weights.Sum(Math.Log)) - (times.Length * Math.Log(population.Design.ResponseScale));
        Assert.Equal(logLikelihood, classifier.Posterior.LogLikelihood + constant, 1e-9);
    }

    [Fact]
    public void PackedKernelsMatchPlainLoops()
    {
        var random = new SeededRandom(1);
        for (int order = 1; order <= 23; order++)
        {
            // The middle entry repeats the first, so that the matrix is singular.
            double[][] vectors = [.. Enumerable.Range(0, 2 * order).Select(_ => Enumerable.Range(0, order).Select(_ => random.NextNormal()).ToArray())];
            Array.ForEach(vectors, vector => vector[order / 2] = vector[0]);
            double[] packed = [.. new double[Packed.Length(order)], 7];
            Array.ForEach(vectors[1..], vector => Packed.AddOuter(packed, 0.5, vector));
            double Entry(int i, int j) => vectors[1..].Sum(vector => 0.5 * vector[i] * vector[j]);
            double[] expected = [.. Enumerable.Range(0, order).Select(i => Enumerable.Range(0, order).Sum(j => Entry(i, j) * vectors[0][j]))];
            double[] product = new double[order];

            Assert.Equal(Plain.Dot(expected, vectors[0]), Packed.Times(packed, vectors[0], product), 1e-9);
            Assert.Equal(Plain.Dot(expected, vectors[0]), Packed.Quadratic(packed, vectors[0]), 1e-9);
            Assert.All(expected.Zip(product), pair => Assert.Equal(pair.First, pair.Second, 1e-10));
            Packed.Factor(packed, order);
            Assert.All(Enumerable.Range(0, order * order).Select(at => Math.DivRem(at, order)), at => Assert.Equal(
                Entry(at.Quotient, at.Remainder),
                Enumerable.Range(0, Math.Min(at.Quotient, at.Remainder) + 1).Sum(k => packed[Packed.Index(at.Quotient, k)] * packed[Packed.Index(at.Remainder, k)]),
                1e-8));
            Assert.Equal(7, packed[^1]);
        }
    }

    /// <summary>The joint normal law of the rows' linear predictors, in the user's units. The last row is forecast.</summary>
    private sealed class DenseModel(Population population, Assignment assignment, DriftRates rates, double[] times, double[][] x)
    {
        private readonly Design _design = population.Design;

        private double Noise => _design.ResponseScale * _design.ResponseScale * assignment.Dispersion;

        public (double Mean, double Variance, double LogLikelihood) Forecast(double[] y, double[] weights)
        {
            // Eliminating the observed rows one by one leaves the last one's conditional law.
            int count = times.Length;
            double[][] covariance = [.. Enumerable.Range(0, count).Select(i => Enumerable.Range(0, count).Select(j => Covariance(i, j)).ToArray())];
            double[] means = [.. Enumerable.Range(0, count).Select(Mean)];
            double logLikelihood = 0;
            for (int k = 0; k < y.Length; k++)
            {
                double variance = covariance[k][k] + (Noise / weights[k]);
                double error = y[k] - means[k];
                logLikelihood -= 0.5 * (Math.Log(variance) + (error * error / variance));
                for (int i = k + 1; i < count; i++)
                {
                    means[i] += covariance[i][k] * error / variance;
                    covariance[i] = [.. covariance[i].Select((entry, j) => entry - (covariance[i][k] * covariance[k][j] / variance))];
                }
            }

            return (means[^1], covariance[^1][^1], logLikelihood);
        }

        private double[] Columns(int row)
        {
            double[] columns = new double[_design.Stride];
            _design.Map.Apply(x[row], 1, columns);
            return columns;
        }

        private double Mean(int row) =>
            _design.Map.Baseline + (_design.ResponseScale * Plain.Dot(Columns(row), population.Clusters[0].Centroid)) + (rates.Trend * times[row]);

        private double Covariance(int i, int j)
        {
            double[] spread = new double[_design.Stride];
            population.Clusters[0].Covariance.Times(Columns(j), spread);
            double shared = Math.Min(times[i], times[j]) / rates.Step;
            double apart = Math.Abs(times[i] - times[j]);
            double back = rates.WalkReturn;
            double walk = back == 0 ? shared : Math.Exp(-back * apart / rates.Step) * (1 - Math.Exp(-2 * back * shared)) / (2 * back);
            return (_design.ResponseScale * _design.ResponseScale * assignment.Scale * Plain.Dot(Columns(i), spread))
                + (Noise * ((rates.Walk * walk) + (rates.Spell * Math.Exp(-apart / rates.Duration))));
        }
    }
}
