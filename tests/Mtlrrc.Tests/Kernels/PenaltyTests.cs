using FsCheck.Xunit;
using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
[Properties(Replay = "2024,1", MaxTest = 300, QuietOnSuccess = true, Arbitrary = [typeof(PenaltyCase)])]
public sealed class PenaltyTests
{
    public static TheoryData<string> Names => [.. PenaltyCase.Names];

    [Property]
    public void InfluenceIsWhatTheThresholdLeaves(PenaltyCase c)
    {
        double[] threshold = c.Threshold(c.Z);
        Plain.Close(i => c.Z[i] - threshold[i], c.Influence(c.Z));
    }

    [Property]
    public void TheGradientOfTheLossIsTheInfluence(PenaltyCase c)
    {
        double step = 1e-6 * c.Tau;
        double LossMoved(int axis, double by) => c.Loss([.. c.Z.Select((value, i) => i == axis ? value + by : value)]);
        Plain.Close(i => (LossMoved(i, step) - LossMoved(i, -step)) / (2 * step), c.Influence(c.Z), 1e-6);
    }

    [Property]
    public void TheThresholdMinimisesItsProxProblemAndTheLossIsTheMinimum(PenaltyCase c)
    {
        double Objective(double[] o) => (0.5 * Math.Pow(Plain.Distance(c.Z, o), 2)) + c.PenaltyAt(Plain.Norm(o));
        double[] threshold = c.Threshold(c.Z);
        double least = Objective(threshold), slack = 1e-12 * (1 + least);
        Plain.Close(least, c.Loss(c.Z), 1e-12);

        // Along the ray, where a rival local minimum would lie, and then off it.
        using var memory = new FencedMemory(c.Seed);
        for (int k = 0; k <= 40; k++)
        {
            double reach = c.Tau * Math.Pow(0.7, k);
            Assert.True(Objective([.. c.Z.Select(value => value * k / 32)]) >= least - slack);
            Assert.True(Objective([.. threshold.Select(value => value + (reach * memory.Next()))]) >= least - slack);
        }
    }

    [Property]
    public void TheProjectionAndTheSoftThresholdAddUpToTheVector(PenaltyCase c)
    {
        double[] projected = new double[c.Z.Length], threshold = (c with { Name = "lasso" }).Threshold(c.Z);
        bool inside = Ball.Project(c.Z, c.Tau, projected);
        Plain.Close(i => c.Z[i] - threshold[i], projected);
        Assert.Equal(Plain.Norm(c.Z) <= c.Tau, inside);
    }

    [Property]
    public void RotatingTheVectorRotatesTheAnswer(PenaltyCase c)
    {
        using var memory = new FencedMemory(c.Seed / 2);
        double[] first = memory.Values(c.Z.Length), second = memory.Values(c.Z.Length);
        double[] Rotate(double[] z) => Reflect(first, Reflect(second, z));
        double[] Project(double[] z)
        {
            double[] result = new double[z.Length];
            Ball.Project(z, c.Tau, result);
            return result;
        }

        Plain.Close(c.Loss(c.Z), c.Loss(Rotate(c.Z)), 1e-12);
        foreach (Func<double[], double[]> map in (Func<double[], double[]>[])[c.Threshold, c.Influence, Project])
        {
            Plain.Close(0, Plain.Distance(Rotate(map(c.Z)), map(Rotate(c.Z))), 1e-11);
        }
    }

    [Property]
    public void ZeroVectorsAndExtremeStrengthsGiveTheLimits(PenaltyCase c)
    {
        double[] zero = new double[c.Z.Length];
        PenaltyCase free = c with { Tau = 0 }, bound = c with { Tau = double.PositiveInfinity };
        foreach (PenaltyCase any in (PenaltyCase[])[c, free, bound])
        {
            Assert.Equal(zero, any.Threshold(zero));
            Assert.Equal(zero, any.Influence(zero));
            Assert.Equal(0, any.Loss(zero));
        }

        double kept = c.Name == "hard-ridge" ? 1 / (1 + c.Gamma) : 1, halfSquare = Plain.Dot(c.Z, c.Z) / 2;
        Plain.Close(i => kept * c.Z[i], free.Threshold(c.Z));
        Plain.Close((1 - kept) * halfSquare, free.Loss(c.Z));
        Plain.Close(_ => 0, bound.Threshold(c.Z), 0);
        Plain.Close(halfSquare, bound.Loss(c.Z));

        double[] projected = [.. c.Z];
        Assert.False(Ball.Project(c.Z, 0, projected));
        Plain.Close(_ => 0, projected, 0);
        Assert.True(Ball.Project(zero, 0, projected));
        Assert.Equal(zero, projected);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void VectorsEqualTheScalarFormulasAtEveryLength(string name)
    {
        using var memory = new FencedMemory(4);
        foreach (int length in Plain.Lengths)
        {
            PenaltyCase c = PenaltyCase.Draw(name, length, memory.Random.Next());
            double t = Plain.Norm(c.Z), share = c.ThresholdLength(t) / t;
            Span<double> z = memory.Copy(c.Z), result = memory.Vector(length);
            c.Penalty.Threshold(z, result);
            Plain.Close(i => share * c.Z[i], result, 1e-12);
            c.Penalty.Influence(z, result);
            Plain.Close(i => (1 - share) * c.Z[i], result, 1e-12);
            Ball.Project(z, c.Tau, result);
            Plain.Close(i => Math.Min(1, c.Tau / t) * c.Z[i], result);
        }
    }

    private static double[] Reflect(double[] normal, double[] z)
    {
        double along = 2 * Plain.Dot(normal, z) / Plain.Dot(normal, normal);
        return [.. z.Select((value, i) => value - (along * normal[i]))];
    }
}
