using static Mtlrrc.Tests.Textbook;

namespace Mtlrrc.Tests;

/// <summary>
/// The paper's Proposition 2 for an automatic fit, in the learned metric. Every force is worked out from the rows.
/// </summary>
[Trait("Category", "Numerical")]
public sealed class StationarityTests
{
    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void AnAutomaticFitIsAStationaryPointOfThePapersProblem(Family family)
    {
        Draw draw = (Scenario.Of(family) with { Clusters = 3, Outliers = 4, NoiseSpread = family == Family.Gaussian ? 0.4 : 0 }).Draw(1);
        MultiTaskModel model = MultiTaskTrainer.Fit(draw.Build(), draw.Scenario.Options with { Tolerance = 1e-9 }).Model;
        var units = new StandardUnits(draw, model);
        Population population = units.Population;
        int width = units.Design.Width;
        int[] tasks = [.. Enumerable.Range(0, model.TaskCount)];
        int[] inliers = Array.FindAll(tasks, task => !model.IsOutlier(task));
        double[][] pulls = Array.ConvertAll(tasks, task => Pull(draw, model, units, task));
        Assert.Equal(3, model.ClusterCount);
        Assert.InRange(inliers.Length, 1, tasks.Length - 1);

        // Each task's coefficients balance its rows against its centre. Outliers are fitted last, to a fixed accuracy.
        Assert.All(tasks, task =>
            Assert.InRange(NewtonStep(draw, model, units, task, pulls[task]), 0, model.IsOutlier(task) ? 1e-3 : 1e-6));

        // The inliers' pulls on a centroid cancel but for its ridge, so no outlier pulls it.
        foreach (IGrouping<int, int> members in inliers.GroupBy(model.GetCluster))
        {
            double[] centroid = population.Clusters[members.Key].Centroid;
            double[] total = [.. Enumerable.Range(0, width).Select(j => members.Sum(task => pulls[task][j]))];
            Plain.Close(j => centroid[j] / population.Prior.Variances[j], total, 1e-4);
            Assert.All(members, task =>
                Assert.Equal(model.GetCentroid(members.First()).ToArray(), model.GetCentroid(task).ToArray()));
        }

        double[] contextPull = [.. Enumerable.Range(0, width + 1)
            .Select(j => inliers.Sum(task => pulls[task][^1] * units.Context(task)[j]))];
        Plain.Close(j => population.GroupMeans.Effects[j] / population.GroupMeans.Variance, contextPull, 1e-4);

        // λ1 is what the learned variances say. Every inlier's force is within λ3, so its o is zero, and within λ2, so
        // its edge holds.
        Regularization strengths = model.Regularization;
        double noisePerRow = population.Noise.Level / draw.Scenario.Rows;
        Plain.Close(1, strengths.Lambda1 * population.MeanVariances()[..(width - 1)].Average() / noisePerRow, 1e-9);
        double unit = noisePerRow * Math.Pow(units.Design.ResponseScale, 2);
        foreach (int task in inliers)
        {
            double force =
                Math.Sqrt(strengths.Lambda1 * unit * Plain.Dot(pulls[task], Times(units.Spread(task), pulls[task])));
            Assert.InRange(force, 0, (1 + 1e-6) * Math.Min(strengths.Penalty.Lambda3, strengths.Lambda2));
        }

        Assert.All(tasks, task => Assert.Equal(model.IsOutlier(task), Plain.Norm([.. model.GetOutlierVector(task)]) > 0));
    }

    /// <summary>The gradient of a task's log-likelihood at its coefficients.</summary>
    private static double[] Pull(Draw draw, MultiTaskModel model, StandardUnits units, int task)
    {
        double scale = units.Design.ResponseScale * units.Assignments[task].Dispersion;
        double[] residuals =
            Array.ConvertAll(draw.Training[task], row => (row.Response - model.Predict(task, row.Numbers)) / scale);
        return Times(Transpose(units.Columns(task)), residuals);
    }

    /// <summary>How far a task's coefficients are from w = centre + tΣ × pull.</summary>
    private static double NewtonStep(Draw draw, MultiTaskModel model, StandardUnits units, int task, double[] pull)
    {
        Assignment assignment = units.Assignments[task];
        double[] center = units.Population.Clusters[assignment.Cluster].Centroid[..pull.Length];
        center[^1] += Plain.Dot(units.Context(task), units.Population.GroupMeans.Effects);
        double[][] x = units.Columns(task);
        double[] weights =
            Array.ConvertAll(draw.Training[task], row => Draw.VarianceOf(model.Family, model.Predict(task, row.Numbers)));
        double[][] curvature =
            Make(pull.Length, pull.Length, (i, j) => Plain.Sum(x.Length, row => weights[row] * x[row][i] * x[row][j]));
        double[][] spread = units.Spread(task);
        double[][] product = Times(spread, curvature);
        double[][] jacobian =
            Make(pull.Length, pull.Length, (i, j) => (product[i][j] / assignment.Dispersion) + (i == j ? 1 : 0));
        return Plain.Norm(
            Times(Invert(jacobian).Inverse, Minus(Times(spread, pull), Minus(units.Coefficients(task), center))));
    }
}
