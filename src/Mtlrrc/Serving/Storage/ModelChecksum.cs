using System.Globalization;

namespace Mtlrrc;

/// <summary>
/// 64-bit FNV-1a over a model file's values, not its text, so that reformatting is harmless. It catches accidents,
/// not forgery, and unlike SHA-256 needs no native library on the host.
/// </summary>
internal sealed class ModelChecksum
{
    private const ulong Prime = 0x100_0000_01B3, CanonicalNaN = 0x7FF8_0000_0000_0000;

    private ulong _hash = 0xCBF2_9CE4_8422_2325;

    public static string Of(ModelDocument document)
    {
        var sum = new ModelChecksum();
        sum.Text(document.Family).Text(document.Intercept).Numbers(document.Features.Length);
        Array.ForEach(document.Features, name => sum.Text(name));

        ModelDocument.ScalingSection scaling = document.Scaling;
        sum.Numbers(scaling.Kept?.Length ?? -1).Numbers([.. scaling.Kept ?? []]);
        sum.List(scaling.Centers).List(scaling.InverseScales).Numbers(scaling.InterceptScale, scaling.Baseline);

        ModelDocument.StrengthsSection strengths = document.Strengths;
        sum.Text(strengths.Penalty).Numbers(strengths.Lambda1, strengths.Lambda2, strengths.Lambda3, strengths.Gamma);
        sum.Numbers(strengths.Ridge, strengths.UnitTaskSize, strengths.Retention);
        sum.List(document.Screen is { } screen ? [screen.Precision, screen.Spread, screen.ExtraVariance, screen.Threshold] : []);

        ModelDocument.SolveSection solve = document.Solve;
        sum.Text(solve.Status).Numbers(solve.Iterations, solve.Objective, solve.PrimalResidual, solve.DualResidual);

        sum.Numbers(document.Metadata.Count);
        foreach ((string key, string value) in document.Metadata.OrderBy(entry => entry.Key, StringComparer.Ordinal))
        {
            sum.Text(key).Text(value);
        }

        sum.Numbers(document.Tasks.Length);
        foreach (ModelDocument.TaskSection task in document.Tasks)
        {
            sum.Text(task.Id).Numbers(task.Size, task.Cluster, task.IsOutlier ? 1 : 0, task.OutlierShare, task.FreeIntercept);
            sum.List(task.Coefficients).List(task.Centroid);
            task.Posterior?.AddTo(sum);
            sum.Optional("state", task.State);
        }

        document.Population?.AddTo(sum);

        // A section that is absent adds nothing, so that files of older formats keep their checksums.
        document.Likelihood?.AddTo(sum);
        sum.Optional("forecast", document.Forecast);
        return sum._hash.ToString("x16", CultureInfo.InvariantCulture);
    }

    public ModelChecksum List(double[] values) => Numbers(values.Length).Numbers(values);

    public ModelChecksum Numbers(params ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            // Other JSON tools may drop the sign of a zero.
            Mix(value == 0 ? 0 : double.IsNaN(value) ? CanonicalNaN : BitConverter.DoubleToUInt64Bits(value), sizeof(double));
        }

        return this;
    }

    public ModelChecksum Text(string text)
    {
        Numbers(text.Length);
        foreach (char unit in text)
        {
            Mix(unit, sizeof(char));
        }

        return this;
    }

    public ModelChecksum Bytes(byte[]? bytes)
    {
        Numbers(bytes?.Length ?? -1);
        foreach (byte value in bytes ?? [])
        {
            Mix(value, 1);
        }

        return this;
    }

    private void Optional(string name, byte[]? bytes)
    {
        if (bytes is not null)
        {
            Text(name).Bytes(bytes);
        }
    }

    private void Mix(ulong bits, int bytes)
    {
        for (; bytes > 0; bytes--, bits >>= 8)
        {
            _hash = (_hash ^ (bits & 0xFF)) * Prime;
        }
    }
}
