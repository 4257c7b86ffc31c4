using System.CommandLine;
using Mtlrrc.Perf;

var root = new RootCommand("Benchmarks and accuracy studies of Mtlrrc.");
foreach (Type type in typeof(IPerfCommand).Assembly.GetTypes().Where(type => type.IsClass && type.IsAssignableTo(typeof(IPerfCommand))).OrderBy(type => type.Name))
{
    root.Subcommands.Add(((IPerfCommand)Activator.CreateInstance(type)!).Create());
}

return root.Parse(args).Invoke();
