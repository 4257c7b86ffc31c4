// Runs assemblies that were built elsewhere on a system with no SDK, such as an emulated one.
using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using Mtlrrc.Runner;

if (args is not [("test" or "run") and string verb, string file, .. string[] rest])
{
    Console.Error.WriteLine("Usage: test ASSEMBLY [CATEGORY...] | run ASSEMBLY [ARGUMENT...]");
    return 2;
}

string path = Path.GetFullPath(file);
string folder = Path.GetDirectoryName(path)!;
AppContext.SetData("APP_CONTEXT_BASE_DIRECTORY", folder + Path.DirectorySeparatorChar);
AssemblyLoadContext.Default.Resolving += (context, name) =>
{
    string beside = Path.Join(folder, $"{name.Name}.dll");
    return File.Exists(beside) ? context.LoadFromAssemblyPath(beside) : null;
};

Assembly assembly = AssemblyLoadContext.Default.LoadFromAssemblyPath(path);
if (verb == "run")
{
    return (int?)assembly.EntryPoint!.Invoke(null, [rest]) ?? 0;
}

Console.WriteLine($"{assembly.GetName().Name} on {RuntimeInformation.OSDescription}, {RuntimeInformation.ProcessArchitecture}");
using var run = new TestRun();
return run.Passes(assembly, categories: rest) ? 0 : 1;
