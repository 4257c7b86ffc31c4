namespace Mtlrrc.Perf;

/// <summary>What the user chose to run, and where it goes.</summary>
internal sealed record StudyPlan(StudyMethod[] Methods, int? Repetitions, int Threads, DirectoryInfo Output)
{
    public StudyMethod[] MethodsIn(int table) => [.. Methods.Where(method => method.IsIn(table))];

    /// <summary>Runs each repetition on one thread, several at a time.</summary>
    public T[] Repeat<T>(string name, int table, Func<int, T> repetition)
    {
        var results = new T[Repetitions ?? PaperFigures.Repetitions(table)];
        int done = 0;
        Parallel.For(0, results.Length, new() { MaxDegreeOfParallelism = Threads }, index =>
        {
            results[index] = repetition(index);
            Console.Error.Write($"\r{name}: {Interlocked.Increment(ref done)} of {results.Length}");
        });
        Console.Error.WriteLine();
        return results;
    }

    /// <summary>Prints a table and saves it as Markdown.</summary>
    public void Write(string name, string[] header, IEnumerable<IEnumerable<string?>> rows)
    {
        IEnumerable<string?>[] all = [header, header.Select(_ => "---"), .. rows];
        string[] lines = [.. all.Select(cells => $"| {string.Join(" | ", cells.Select(cell => cell ?? "–"))} |")];
        Save(name + ".md", lines);
        Console.WriteLine($"{name}\n\n{string.Join('\n', lines)}\n");
    }

    public void Save(string file, IEnumerable<string> lines) => File.WriteAllLines(Path.Combine(Output.FullName, file), lines);

    public static void WarnIfUnconverged(string name, StudyMethod method, IReadOnlyCollection<Outcome> outcomes)
    {
        if (outcomes.Count(outcome => !outcome.Converged) is > 0 and int count)
        {
            Console.Error.WriteLine($"{name}, {method.Label()}: {count} of {outcomes.Count} chosen fits did not converge.");
        }
    }
}
