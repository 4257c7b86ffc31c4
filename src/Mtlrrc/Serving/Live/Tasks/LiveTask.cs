using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>A task of a live model, from its joining to its removal. Whoever changes it holds its monitor.</summary>
internal sealed class LiveTask(string id, TaskPage page)
{
    private volatile TaskPage? _page = page;

    public string Id => id;

    /// <summary>Null once it has been removed.</summary>
    public TaskPage? Page
    {
        get => _page;
        set => _page = value;
    }

    /// <summary>The rows that it has been given, whether or not they were set aside or have faded.</summary>
    public long RowCount { get; set; }

    /// <summary>How much has happened since it was last judged: a row adds 1, or its strain if that is more.</summary>
    public double News { get; set; }

    /// <summary>Rises with each row that looks like a gross error, and falls with each other.</summary>
    public int Strikes { get; set; }

    /// <summary>
    /// The page to read without a lock, and the version that <see cref="TaskPage.IsStill"/> must then confirm.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TaskPage? Open(out long version)
    {
        while (true)
        {
            TaskPage? current = _page;
            version = current?.Version ?? 0;

            // Before its version was read, the page may have gone to another task.
            if (current == _page)
            {
                return current;
            }
        }
    }
}
