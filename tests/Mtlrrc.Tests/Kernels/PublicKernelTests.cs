using FsCheck.Xunit;
using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

/// <summary>The promises of the public kernels, beyond the mathematics in <see cref="PenaltyTests"/>.</summary>
[Trait("Category", "Numerical")]
[Properties(Replay = "2024,1", MaxTest = 100, QuietOnSuccess = true, Arbitrary = [typeof(PenaltyCase)])]
public sealed class PublicKernelTests
{
    [Property]
    public void ABatchGivesEachRowTheBitsItGetsAlone(PenaltyCase c, bool inPlace)
    {
        using var memory = new FencedMemory(c.Seed);
        int width = c.Z.Length;
        double[][] rows = [.. Enumerable.Range(0, c.Seed % 9).Select(row => Times(0.3 * row, c.Z))];
        double[] all = [.. rows.SelectMany(row => row)];

        Span<double> result = memory.Copy(all);
        c.Penalty.ThresholdRows(inPlace ? result : memory.Copy(all), width, result);
        Assert.Equal(rows.SelectMany(c.Threshold), result.ToArray());

        all.CopyTo(result);
        c.Penalty.InfluenceRows(inPlace ? result : memory.Copy(all), width, result);
        Assert.Equal(rows.SelectMany(c.Influence), result.ToArray());

        all.CopyTo(result);
        int inside = Ball.ProjectRows(inPlace ? result : memory.Copy(all), width, c.Tau, result);
        Assert.Equal(rows.SelectMany(row => Project(row, c.Tau)), result.ToArray());
        Assert.Equal(rows.Count(row => Plain.Norm(row) <= c.Tau), inside);

        Span<double> losses = memory.Vector(rows.Length);
        c.Penalty.LossRows(memory.Copy(all), width, losses);
        Assert.Equal(rows.Select(c.Loss), losses.ToArray());
    }

    [Property]
    public void UnitsWhoseSquaresOverflowOrUnderflowChangeNothing(PenaltyCase c, bool isHuge)
    {
        double unit = Math.ScaleB(1, isHuge ? 700 : -700);
        PenaltyCase scaled = c with { Tau = unit * c.Tau };
        double[] z = Times(unit, c.Z);

        Plain.Close(0, Plain.Distance(c.Threshold(c.Z), Times(1 / unit, scaled.Threshold(z))), 1e-11);
        Plain.Close(0, Plain.Distance(c.Influence(c.Z), Times(1 / unit, scaled.Influence(z))), 1e-11);
        Plain.Close(0, Plain.Distance(Project(c.Z, c.Tau), Times(1 / unit, Project(z, scaled.Tau))), 1e-11);
    }

    [Property]
    public void AVectorThatIsNotFiniteGivesNaNThroughout(PenaltyCase c)
    {
        foreach (double bad in (double[])[double.NaN, double.PositiveInfinity, double.NegativeInfinity])
        {
            double[] z = [.. c.Z];
            z[c.Seed % z.Length] = bad;
            double[] results = [.. c.Threshold(z), .. c.Influence(z), .. Project(z, c.Tau), c.Loss(z)];
            Assert.All(results, value => Assert.True(double.IsNaN(value)));
        }
    }

    [Fact]
    public void TheDocumentedExampleHolds()
    {
        var penalty = VectorPenalty.Lasso(tau: 2.5);
        Span<double> result = stackalloc double[2];

        penalty.Threshold([3, 4], result);
        Assert.Equal([1.5, 2], result);
        penalty.Influence([3, 4], result);
        Assert.Equal([1.5, 2], result);
        Assert.Equal(9.375, penalty.Loss([3, 4]));

        Span<double> rows = [6, 8, 1, 2];
        Assert.Equal(1, Ball.ProjectRows(rows, width: 2, radius: 5, rows));
        Assert.Equal([3, 4, 1, 2], rows);
    }

    [Fact]
    public void TheDefaultsAreTheLibrarysAndTheDefaultValueShrinksNothing()
    {
        Assert.Equal(OutlierPenalty.Scad(1).Gamma, VectorPenalty.Scad(1).Gamma);
        Assert.Equal(OutlierPenalty.Mcp(1).Gamma, VectorPenalty.Mcp(1).Gamma);
        Assert.Equal(OutlierPenalty.HardRidge(1).Gamma, VectorPenalty.HardRidge(1).Gamma);

        double[] z = [3, 4];
        default(VectorPenalty).Threshold(z, z);
        Assert.Equal([3, 4], z);
    }

    [Fact]
    public void BadArgumentsAreNamedAndNothingIsWritten()
    {
        Assert.Throws<ArgumentOutOfRangeException>("tau", () => VectorPenalty.Lasso(-1));
        Assert.Throws<ArgumentOutOfRangeException>("tau", () => VectorPenalty.Tukey(double.NaN));
        Assert.Throws<ArgumentOutOfRangeException>("gamma", () => VectorPenalty.Scad(1, 2));
        Assert.Throws<ArgumentOutOfRangeException>("gamma", () => VectorPenalty.Mcp(1, 1));
        Assert.Throws<ArgumentOutOfRangeException>("gamma", () => VectorPenalty.HardRidge(1, double.PositiveInfinity));

        var penalty = VectorPenalty.Scad(1);
        double[] z = [1, 2, 3, 4, 5, 6];
        Assert.Throws<ArgumentException>("result", () => penalty.Threshold(z, new double[7]));
        Assert.Throws<ArgumentException>("result", () => penalty.Influence(z.AsSpan(0, 3), z.AsSpan(2, 3)));
        Assert.Throws<ArgumentException>("result", () => penalty.ThresholdRows(z.AsSpan(0, 4), 2, z.AsSpan(2, 4)));
        Assert.Throws<ArgumentException>("rows", () => penalty.InfluenceRows(z, 4, z));
        Assert.Throws<ArgumentOutOfRangeException>("width", () => penalty.ThresholdRows(z, 0, z));
        Assert.Throws<ArgumentException>("result", () => penalty.LossRows(z, 2, new double[2]));
        Assert.Throws<ArgumentException>("result", () => penalty.LossRows(z, 2, z.AsSpan(3)));
        Assert.Throws<ArgumentOutOfRangeException>("radius", () => Ball.Project(z, double.NaN, z));
        Assert.Throws<ArgumentOutOfRangeException>("radius", () => Ball.ProjectRows(z, 2, -1, z));
        Assert.Equal([1, 2, 3, 4, 5, 6], z);
    }

    [Fact]
    public void NothingIsAllocated()
    {
        // The second row is zero, which takes the slower way to its length.
        double[] rows = [.. Enumerable.Range(0, 40).Select(i => i < 20 ? i : 0.0)];
        double[] result = new double[40];
        void Run()
        {
            var penalty = VectorPenalty.Mcp(30);
            penalty.Threshold(rows, result);
            penalty.Influence(rows, result);
            penalty.ThresholdRows(rows, 20, result);
            penalty.InfluenceRows(rows, 20, result);
            penalty.LossRows(rows, 20, result.AsSpan(0, 2));
            Ball.Project(rows, penalty.Loss(rows), result);
            Ball.ProjectRows(rows, 20, 1, result);
        }

        Run();
        long before = GC.GetAllocatedBytesForCurrentThread();
        Run();
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    private static double[] Times(double factor, double[] z) => [.. z.Select(value => factor * value)];

    private static double[] Project(double[] z, double radius)
    {
        double[] result = new double[z.Length];
        Ball.Project(z, radius, result);
        return result;
    }
}
