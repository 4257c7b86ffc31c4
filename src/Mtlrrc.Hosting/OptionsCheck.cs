using System.Runtime.CompilerServices;
using Microsoft.Extensions.Options;

namespace Mtlrrc;

/// <summary>Gathers what is wrong with a model's options, naming each option and its value.</summary>
internal sealed class OptionsCheck(string? model)
{
    private readonly List<string> _failures = [];

    public ValidateOptionsResult Result =>
        _failures.Count == 0 ? ValidateOptionsResult.Success : ValidateOptionsResult.Fail(_failures);

    public void Require(
        bool holds, object? value, string rule, [CallerArgumentExpression(nameof(value))] string expression = "")
    {
        if (!holds)
        {
            string option = expression[(expression.LastIndexOf('.') + 1)..];
            _failures.Add(FormattableString.Invariant(
                $"The live model '{model}': {option} is '{value}', but must be {rule}."));
        }
    }

    public void RequirePeriod(TimeSpan? period, [CallerArgumentExpression(nameof(period))] string expression = "") =>
        Require(
            period is null || Schedule.Allows(period.Value), period, "from 1 ms to 49 days, or infinite", expression);
}
