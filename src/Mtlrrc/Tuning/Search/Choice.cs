namespace Mtlrrc;

/// <summary>What a search hands to the final fit.</summary>
internal sealed record Choice(Problem Problem, TaskStructure Structure, TuningCandidate[] Candidates, HeldOutLoss? HeldOut);
