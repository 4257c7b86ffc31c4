internal static class Check
{
    public static void That(bool condition, string otherwise)
    {
        if (!condition)
        {
            Console.Error.WriteLine($"Failed: {otherwise}.");
            Environment.Exit(1);
        }
    }
}
