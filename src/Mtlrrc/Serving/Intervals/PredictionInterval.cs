namespace Mtlrrc;

/// <summary>A prediction, with how sure the model is of it.</summary>
/// <param name="Mean">The mean response, exactly as <c>Predict</c> gives it.</param>
/// <param name="StandardError">The standard error of that mean. It shrinks as the task gains rows.</param>
/// <param name="Lower">The lower bound for one new response, which includes the noise.</param>
/// <param name="Upper">The upper bound. A response that equals a bound is inside the interval.</param>
public readonly record struct PredictionInterval(double Mean, double StandardError, double Lower, double Upper);
