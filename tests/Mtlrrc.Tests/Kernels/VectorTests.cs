using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class VectorTests
{
    [Fact]
    public void SumsEqualScalarLoopsAtEveryLength()
    {
        using var memory = new FencedMemory(1);
        foreach (int length in Plain.Lengths)
        {
            double[] a = memory.Values(length), b = memory.Values(length);
            Plain.Close(Plain.Dot(a, b), Vectors.Dot(memory.Copy(a), memory.Copy(b)));
            Plain.Close(Plain.Norm(a), Vectors.Norm(memory.Copy(a)));
            Plain.Close(Math.Pow(Plain.Distance(a, b), 2), Vectors.SquaredDistance(memory.Copy(a), memory.Copy(b)));
        }
    }

    [Fact]
    public void SumsDoNotDependOnTheAddress()
    {
        using var memory = new FencedMemory(2);
        foreach (int length in Plain.Lengths)
        {
            double[] a = memory.Values(length), b = memory.Values(length);
            Assert.Single(Enumerable.Range(0, 8).Select(_ => Vectors.Dot(memory.Copy(a), memory.Copy(b))).Distinct());
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void MapsEqualScalarLoopsAtEveryLength(bool inPlace)
    {
        using var memory = new FencedMemory(3);
        foreach (int length in Plain.Lengths)
        {
            double[] a = memory.Values(length), b = memory.Values(length);
            Span<double> result = memory.Copy(a);
            Vectors.Scale(-1.7, inPlace ? result : memory.Copy(a), result);
            Plain.Close(i => -1.7 * a[i], result, 0);

            a.CopyTo(result);
            Vectors.Shift(0.9, inPlace ? result : memory.Copy(a), result);
            Plain.Close(i => a[i] + 0.9, result, 0);

            a.CopyTo(result);
            Vectors.Multiply(inPlace ? result : memory.Copy(a), memory.Copy(b), result);
            Plain.Close(i => a[i] * b[i], result, 0);

            b.CopyTo(result);
            Vectors.Blend(0.3, memory.Copy(a), -2.1, inPlace ? result : memory.Copy(b), result);
            Plain.Close(i => (0.3 * a[i]) - (2.1 * b[i]), result);
        }
    }

    [Fact]
    public void LengthsThatDisagreeAreRefused()
    {
        double[] three = new double[3], four = new double[4];
        Assert.Throws<ArgumentException>(() => Vectors.Dot(three, four));
        Assert.Throws<ArgumentException>(() => Vectors.SquaredDistance(four, three));
        Assert.Throws<ArgumentException>(() => Vectors.Scale(1, four, three));
        Assert.Throws<ArgumentException>(() => Vectors.Blend(1, four, 1, three, four));
        Assert.Throws<ArgumentException>(() => GlmLoss.Poisson.Evaluate(four, four, four, four, three));
        Assert.Throws<ArgumentException>(() => new Matrix(four, 1, 2, 2));
        Assert.Throws<ArgumentException>(() => MatrixVector.DotRows(new Matrix(four, 0, 2, 2), three, four));
    }

    [ExpectedWidthFact]
    public void TheVectorWidthIsTheExpectedOne() => Assert.Equal(ExpectedWidthFactAttribute.Bits, $"{64 * Simd.Width}");

    /// <summary>The runtime ignores a switch it does not know, so a run that means to test one width says which.</summary>
    private sealed class ExpectedWidthFactAttribute : FactAttribute
    {
        public ExpectedWidthFactAttribute() => Skip = string.IsNullOrEmpty(Bits) ? "MTLRRC_EXPECT_VECTOR_BITS is not set." : null;

        public static string? Bits => Environment.GetEnvironmentVariable("MTLRRC_EXPECT_VECTOR_BITS");
    }
}
