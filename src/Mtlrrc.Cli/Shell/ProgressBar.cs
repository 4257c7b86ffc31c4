using System.Runtime.CompilerServices;
using Spectre.Console;

namespace Mtlrrc.Cli;

/// <summary>
/// A bar drawn by its own thread. Short work ends before it appears, and so never loads the library that draws it.
/// </summary>
internal sealed class ProgressBar : IProgress<FitProgress>, IDisposable
{
    private static readonly TimeSpan Delay = TimeSpan.FromMilliseconds(700), Interval = TimeSpan.FromMilliseconds(100);

    private readonly ManualResetEventSlim _finished = new();
    private readonly Thread _painter;
    private volatile string _stage;
    private volatile float _fraction;

    public ProgressBar(TextWriter terminal, string stage)
    {
        _stage = stage;
        _painter = new Thread(() =>
        {
            if (!_finished.Wait(Delay))
            {
                Paint(terminal);
            }
        })
        { IsBackground = true };
        _painter.Start();
    }

    public void Report(FitProgress value)
    {
        _stage = value.Stage;
        _fraction = (float)value.Fraction;
    }

    public void Dispose()
    {
        _finished.Set();
        _painter.Join();
        _finished.Dispose();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Paint(TextWriter terminal)
    {
        // Standard error is known to be a terminal, whatever the other two streams are.
        IAnsiConsole console = AnsiConsole.Create(
            new AnsiConsoleSettings { Out = new AnsiConsoleOutput(terminal), Interactive = InteractionSupport.Yes });
        if (!console.Profile.Capabilities.Ansi)
        {
            return;
        }

        console.Progress()
            .AutoClear(true)
            .AutoRefresh(false)
            .Columns(new ProgressBarColumn(), new PercentageColumn(), new TaskDescriptionColumn())
            .Start(context =>
        {
            ProgressTask task = context.AddTask(Markup.Escape(_stage), maxValue: 1);
            do
            {
                task.Description = Markup.Escape(_stage);
                task.Value = _fraction;
                task.IsIndeterminate = _fraction == 0;
                context.Refresh();
            }
            while (!_finished.Wait(Interval));
        });
    }
}
