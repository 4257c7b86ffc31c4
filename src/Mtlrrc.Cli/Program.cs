using System.Runtime.InteropServices;
using Mtlrrc.Cli;

using var cancellation = new CancellationTokenSource();
using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
return Application.Run(args, new Terminal(Console.OpenStandardOutput(), Console.Error, showsProgress: !Console.IsErrorRedirected, cancellation.Token));

// The first signal lets the command tidy up; a second ends the process at once.
void Stop(PosixSignalContext signal)
{
    signal.Cancel = !cancellation.IsCancellationRequested;
    cancellation.Cancel();
}
