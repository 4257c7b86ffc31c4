namespace Mtlrrc;

/// <summary>What a <see cref="Diagnostic"/> found. Later versions may add kinds.</summary>
public enum DiagnosticKind
{
    /// <summary>Only the message says what.</summary>
    Other,

    /// <summary>A row holds a value far from all others.</summary>
    ExtremeValue,

    /// <summary>The offsets look like exposures whose logarithms were not taken.</summary>
    UnloggedExposure,

    /// <summary>Another <see cref="Diagnostic.Family"/> would suit the responses better.</summary>
    BetterFamily,

    /// <summary>The weights were taken to stand for repeated rows.</summary>
    WeightsTakenForCounts,

    /// <summary>The fit lost to the pooled one on held-out rows, and fell back to a simpler one.</summary>
    SimplerFit,
}

/// <summary>A finding about the data, in a form that a program can act on without reading its message.</summary>
public sealed class Diagnostic
{
    private const string ExceptionKey = "Mtlrrc.Diagnostic";

    internal Diagnostic(string message, DiagnosticKind kind = DiagnosticKind.Other)
    {
        Message = message;
        Kind = kind;
    }

    /// <summary>What was found.</summary>
    public DiagnosticKind Kind { get; }

    /// <summary>The finding in English, without its place.</summary>
    public string Message { get; }

    /// <summary>The task of the row that it is about; null if it is about no one row.</summary>
    public string? TaskId { get; internal init; }

    /// <summary>That row's place within its task, counted from 0.</summary>
    public int? Row { get; internal init; }

    /// <summary>The family that would suit better, if that is the finding.</summary>
    public Family? Family { get; internal init; }

    /// <summary>The place, if there is one, and then the message.</summary>
    public override string ToString() => Row is int row
        ? FormattableString.Invariant($"Task '{TaskId}', row {row} (counted from 0 within the task): {Message}")
        : Message;

    /// <summary>The finding that an exception was thrown for, if any.</summary>
    internal static Diagnostic? Behind(Exception exception) => exception.Data[ExceptionKey] as Diagnostic;

    /// <summary>The refusal of an argument for this finding.</summary>
    internal ArgumentException ToException(string parameter) =>
        new(ToString(), parameter) { Data = { [ExceptionKey] = this } };
}
