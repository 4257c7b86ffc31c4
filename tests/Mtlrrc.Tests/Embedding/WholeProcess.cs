namespace Mtlrrc.Tests;

/// <summary>Tests that watch something the whole process shares, such as its threads or its meter, and so run alone.</summary>
[CollectionDefinition(nameof(WholeProcess), DisableParallelization = true)]
public sealed class WholeProcess;
