using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>What one row has to tell the state that tasks share.</summary>
/// <param name="Forecast">Its forecast error; of no weight if the timeline is not to hear of it.</param>
/// <param name="Error">Its parabola's target less its forecast.</param>
/// <param name="Variance">The variance of that; 0 if its levels are not to learn from it.</param>
internal readonly record struct SharedUpdate(ForecastError Forecast, double Error, double Variance);

/// <summary>
/// One thread's updates of the shared state. They are applied at once unless another thread is applying its own, and
/// then wait here for a later row, so threads do not queue. A lone thread always gets the same bits.
/// </summary>
internal sealed class SharedQueue
{
    private const int Capacity = 128;

    private readonly SharedState _shared;
    private readonly Grouping[] _groupings;
    private readonly int _levelsPerRow;
    private readonly SharedUpdate[] _updates;
    private readonly int[] _levels;
    private int _count;

    public SharedQueue(SharedState shared)
    {
        _shared = shared;
        _groupings = shared.Timeline?.Groupings ?? [];
        _levelsPerRow = _groupings.Length + shared.Categories.Length;
        IsNeeded = shared.Timeline is not null || shared.Categories.Length > 0;
        _updates = new SharedUpdate[IsNeeded ? Capacity : 0];
        _levels = new int[Capacity * _levelsPerRow];
    }

    /// <summary>Whether the model has anything that such updates change.</summary>
    public bool IsNeeded { get; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Post(in SharedUpdate update, ReadOnlySpan<double> features)
    {
        Span<int> levels = _levels.AsSpan(_count * _levelsPerRow, _levelsPerRow);
        for (int index = 0; index < levels.Length; index++)
        {
            levels[index] = index < _groupings.Length
                ? _groupings[index].LevelOf(features)
                : (int)features[_shared.Categories[index - _groupings.Length].Feature];
        }

        _updates[_count++] = update;
        if (_shared.Gate.TryEnter())
        {
            Apply();
        }
        else if (_count == Capacity)
        {
            Flush();
        }
    }

    /// <summary>Applies every update that is waiting.</summary>
    public void Flush()
    {
        _shared.Gate.Enter();
        Apply();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Apply()
    {
        try
        {
            for (int index = 0; index < _count; index++)
            {
                ref SharedUpdate update = ref _updates[index];
                Span<int> levels = _levels.AsSpan(index * _levelsPerRow, _levelsPerRow);
                if (update.Forecast.Weight > 0)
                {
                    _shared.Timeline!.Learn(update.Forecast, levels[.._groupings.Length]);
                }

                for (int category = 0; category < _shared.Categories.Length; category++)
                {
                    int level = levels[_groupings.Length + category];
                    _shared.Categories[category].Learn(level, update.Error, update.Variance);
                }
            }
        }
        finally
        {
            _count = 0;
            _shared.Gate.Exit();
        }
    }
}
