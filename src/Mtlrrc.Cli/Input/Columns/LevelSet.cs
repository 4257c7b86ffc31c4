namespace Mtlrrc.Cli;

/// <summary>The different texts of a column, numbered as they appear, with how many rows of data use each.</summary>
internal sealed class LevelSet
{
    private readonly Dictionary<string, int> _codes = new(StringComparer.Ordinal);
    private readonly List<string> _names = [];
    private readonly List<int> _uses = [];

    public int Count => _names.Count;

    public IReadOnlyList<string> Names => _names;

    /// <summary>How many levels have exactly one row.</summary>
    public int Singles { get; private set; }

    /// <summary>The level's code, or -1.</summary>
    public int Find(ReadOnlySpan<char> name) =>
        _codes.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(name, out int code) ? code : -1;

    public int Add(string name)
    {
        _codes.Add(name, Count);
        _names.Add(name);
        _uses.Add(0);
        return Count - 1;
    }

    public int Uses(int code) => _uses[code];

    public void Use(int code) => Singles += ++_uses[code] switch { 1 => 1, 2 => -1, _ => 0 };

    public void Release(int code) => Singles += --_uses[code] switch { 1 => 1, 0 => -1, _ => 0 };
}
