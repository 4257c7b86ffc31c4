using System.Reflection;
using Xunit.Abstractions;
using Xunit.Sdk;

namespace Mtlrrc.Runner;

/// <summary>Finds and runs an assembly's xunit tests in this process.</summary>
internal sealed class TestRun : Xunit.LongLivedMarshalByRefObject, IMessageSink, IDisposable
{
    private readonly List<ITestCase> _found = [];
    private readonly SemaphoreSlim _phaseEnded = new(0);
    private int _passed, _failed, _skipped;

    /// <summary>Runs the tests of the categories, or all if none is named. Finding none is a failure.</summary>
    public bool Passes(Assembly assembly, string[] categories)
    {
        using var framework = new XunitTestFramework(this);
        framework.GetDiscoverer(Reflector.Wrap(assembly)).Find(includeSourceInformation: false, this, new DefaultOptions());
        _phaseEnded.Wait();

        bool IsWanted(ITestCase test) =>
            categories.Length == 0 || (test.Traits.TryGetValue("Category", out List<string>? own) && own.Intersect(categories).Any());

        framework.GetExecutor(assembly.GetName()).RunTests([.. _found.Where(IsWanted)], this, new DefaultOptions());
        _phaseEnded.Wait();

        Console.WriteLine($"Passed {_passed}, failed {_failed}, skipped {_skipped}.");
        return _failed == 0 && _passed > 0;
    }

    public bool OnMessage(IMessageSinkMessage message)
    {
        switch (message)
        {
            case ITestCaseDiscoveryMessage discovery:
                _found.Add(discovery.TestCase);
                break;
            case ITestPassed:
                _passed++;
                break;
            case ITestSkipped skip:
                _skipped++;
                Console.WriteLine($"Skipped {skip.Test.DisplayName}: {skip.Reason}");
                break;
            case IFailureInformation failure:
                _failed++;
                Console.WriteLine($"FAILED {(failure as ITestFailed)?.Test.DisplayName}");
                Console.WriteLine(ExceptionUtility.CombineMessages(failure));
                Console.WriteLine(ExceptionUtility.CombineStackTraces(failure));
                break;
            case IDiscoveryCompleteMessage or ITestAssemblyFinished:
                _phaseEnded.Release();
                break;
        }

        return true;
    }

    public void Dispose() => _phaseEnded.Dispose();

    private sealed class DefaultOptions : ITestFrameworkDiscoveryOptions, ITestFrameworkExecutionOptions
    {
        private readonly Dictionary<string, object?> _values = [];

        public TValue GetValue<TValue>(string name) => _values.GetValueOrDefault(name) is TValue value ? value : default!;

        public void SetValue<TValue>(string name, TValue value) => _values[name] = value;
    }
}
