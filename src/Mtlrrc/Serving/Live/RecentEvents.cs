namespace Mtlrrc;

/// <summary>
/// What rows have brought lately: those set aside and the tasks that changed, since the refresh before last.
/// </summary>
internal sealed class RecentEvents
{
    // The counts since the last refresh, and then those of the period before it.
    private readonly long[] _counts = new long[4];

    /// <summary>Whether the tasks are other than those that the population was last learned from.</summary>
    public bool HaveTasksChanged { get; set; } = true;

    /// <summary>
    /// Notes that they are. It writes only once, so that threads do not take the cache line from each other.
    /// </summary>
    public void NoteChange()
    {
        if (!HaveTasksChanged)
        {
            HaveTasksChanged = true;
        }
    }

    public void RowSetAside()
    {
        Interlocked.Increment(ref _counts[0]);
        LiveMetrics.RowSetAside();
    }

    public void TaskChanged()
    {
        Interlocked.Increment(ref _counts[1]);
        LiveMetrics.TaskChanged();
    }

    public void StartPeriod()
    {
        _counts[2] = Interlocked.Exchange(ref _counts[0], 0);
        _counts[3] = Interlocked.Exchange(ref _counts[1], 0);
    }

    /// <summary>Forgets the counts, and returns that of the changes.</summary>
    public long Clear()
    {
        long changes = _counts[1] + _counts[3];
        Array.Clear(_counts);
        return changes;
    }

    public IEnumerable<string> Warnings()
    {
        if (_counts[0] + _counts[2] is > 0 and long rows)
        {
            yield return FormattableString.Invariant(
                $"Recent rows set aside as too far from their forecasts: {rows:N0}. Rows that agree are learned after all.");
        }

        if (_counts[1] + _counts[3] is > 0 and long tasks)
        {
            yield return FormattableString.Invariant(
                $"Recent times that a task changed: {tasks:N0}. Its later rows agreed with each other, and not with its earlier ones.");
        }
    }

    public void Read(BinaryReader fields)
    {
        HaveTasksChanged = fields.ReadBoolean();
        foreach (ref long count in _counts.AsSpan())
        {
            count = fields.ReadInt64();
        }
    }

    public void Write(BinaryWriter fields)
    {
        fields.Write(HaveTasksChanged);
        Array.ForEach(_counts, fields.Write);
    }
}
