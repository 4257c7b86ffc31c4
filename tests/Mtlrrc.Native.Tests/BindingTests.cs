namespace Mtlrrc.Native.Tests;

public class BindingTests
{
    [Theory]
    [InlineData(false, "LAPACK")]
    [InlineData(true, "LAPACK (64-bit integers)")]
    public void CallsBothIntegerWidthsTheFortranWay(bool wide, string description)
    {
        var fake = new FakeLibrary { WideIntegers = wide };
        Lapack library = fake.Bind();
        double[] matrix = Textbook.PositiveDefinite(3, 5, seed: 1);

        Assert.True(library.TryFactor(matrix, 3, 5));
        Assert.True(library.TrySolve(matrix, 3, 5, [1, 2, 3]));

        Assert.Equal(description, library.Description);
        Assert.Equal([('U', 1, 3, 5), ('U', 1, 3, 5)], fake.Calls.Select(call => (call.Triangle, (int)call.TriangleLength, call.Order, call.Stride)));
    }

    [Fact]
    public void TellsVendorsByTheirExports()
    {
        static (LapackVendor, string) Identify(FakeLibrary fake) => (fake.Bind().Vendor, fake.Bind().Description);

        Assert.Equal((LapackVendor.Mkl, "MKL 1.2"), Identify(new FakeLibrary().AsMkl()));
        Assert.Equal((LapackVendor.OpenBlas, "OpenBLAS 3.4"), Identify(new FakeLibrary().AsOpenBlas()));
        Assert.Equal((LapackVendor.Accelerate, "Apple Accelerate"), Identify(new FakeLibrary { Exports = { ["vDSP_vaddD"] = 1 } }));
        Assert.Equal((LapackVendor.Generic, "LAPACK"), Identify(new FakeLibrary()));
    }

    [Theory]
    [InlineData("dpotrf_")]
    [InlineData("dpotrs_")]
    public void NamesAMissingRoutineButAcceptsItWithoutTheUnderscore(string routine)
    {
        var fake = new FakeLibrary();
        fake.Exports.Remove(routine, out nint address);
        Assert.False(LapackBinder.TryBind(fake.Exports.GetValueOrDefault, out _, out string? problem));
        Assert.Contains(routine, problem);

        fake.Exports[routine.TrimEnd('_')] = address;
        Assert.True(LapackBinder.TryBind(fake.Exports.GetValueOrDefault, out _, out _));
    }

    [Theory]
    [InlineData(1e-6)]
    [InlineData(double.NaN)]
    public void RefusesALibraryThatGivesWrongAnswers(double error)
    {
        Assert.False(LapackBinder.TryBind(new FakeLibrary { SolutionError = error }.Exports.GetValueOrDefault, out _, out string? problem));
        Assert.Contains("self-test", problem);
    }

    [Theory]
    [InlineData(4, -1, 2)]
    [InlineData(4, 1, 0)]
    [InlineData(4, 2, 1)]
    [InlineData(4, 0, -1)]
    [InlineData(3, 2, 2)]
    [InlineData(4, 2, 3)]
    [InlineData(4, 3, int.MaxValue)]
    public void BadSizesNeverReachTheLibrary(int length, int n, int stride)
    {
        var fake = new FakeLibrary();
        Lapack library = fake.Bind();

        Assert.ThrowsAny<ArgumentException>(() => library.TryFactor(new double[length], n, stride));
        Assert.ThrowsAny<ArgumentException>(() => library.TrySolve(new double[length], n, stride, new double[4]));
        Assert.Empty(fake.Calls);
    }

    [Fact]
    public void ABadRightSideNeverReachesTheLibrary()
    {
        var fake = new FakeLibrary();
        Lapack library = fake.Bind();
        double[] buffer = [1, 0, 0, 1, 1];

        Assert.Throws<ArgumentException>("rightSide", () => library.TrySolve(buffer, 2, 2, new double[1]));
        Assert.Throws<ArgumentException>("rightSide", () => library.TrySolve(buffer, 2, 2, buffer.AsSpan(3)));
        Assert.Empty(fake.Calls);
    }

    [Fact]
    public void AnEmptySystemSucceedsWithoutTheLibrary()
    {
        var fake = new FakeLibrary();
        Lapack library = fake.Bind();

        Assert.True(library.TryFactor([], 0, 0));
        Assert.True(library.TrySolve([], 0, 0, []));
        Assert.Empty(fake.Calls);
    }
}
