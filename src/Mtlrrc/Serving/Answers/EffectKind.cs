namespace Mtlrrc;

/// <summary>What an <see cref="EffectTerm"/> measures.</summary>
public enum EffectKind
{
    /// <summary>The linear predictor at the mean features, without any offset.</summary>
    Baseline,

    /// <summary>A feature's coefficient, less that of any <see cref="EffectTerm.Reference"/>.</summary>
    Coefficient,

    /// <summary>
    /// A coded category. Its value is 0, and <see cref="MultiTaskModel.GetLevelEffect"/> has its effects.
    /// </summary>
    Category,

    /// <summary>
    /// The square root of a task's dispersion: for Gaussian tasks, the standard deviation of the noise.
    /// </summary>
    Noise,
}
