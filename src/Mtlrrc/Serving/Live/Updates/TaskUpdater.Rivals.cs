using Mtlrrc.Kernels;

namespace Mtlrrc;

// One row cannot say whether it is junk or the start of a change, but later rows can. So a row that no state explains
// founds rivals that take it for a change, and the states compete for the rows that follow.
internal sealed partial class TaskUpdater
{
    // A rival starts this far behind, and takes over when it is as far ahead: odds of a hundred to one each way.
    private static readonly double Margin = Math.Log(100);

    // It must also have predicted this many rows that the task's state took for junk. With two, scattered junk wins.
    private const int WinsToTakeOver = 3;

    // A rival is dropped after this many rows without a win. A deposed state waits longer, for an outage to end.
    private const int RivalLife = 100, DeposedLife = 1000;

    private readonly double[] _swap;

    /// <summary>
    /// Shows the row to the task's state and its rivals. Returns whether the state that then leads learned it.
    /// </summary>
    private bool Contest(TaskSlot slot, ref SharedUpdate update)
    {
        TaskState state = Work;
        slot.State.CopyTo(state);
        (double density, bool isJunk) = _filter.Weigh(state);
        if (!isJunk)
        {
            RequireComputable(slot);
            LearnAndClassify(state);
        }

        update = isJunk ? AsJunk(update) : update;
        RivalPool pool = _epoch.Tasks.Rivals;
        bool isExplained = (slot.Control.Rivals > 0 && ShowRivals(pool.Of(slot.Control), density, isJunk)) || !isJunk;
        bool isLearned = !isJunk;
        if (!isExplained && pool.TryLend(ref slot.Control))
        {
            isLearned = Found(pool.Of(slot.Control), state);
        }

        if (slot.Control.Rivals > 0)
        {
            isLearned |= TakeOver(pool.Of(slot.Control), state, ref update);
            DropEmptyGroup(slot);
        }

        slot.Publish(state);
        if (!isLearned)
        {
            _epoch.Events.RowSetAside();
        }

        return isLearned;
    }

    /// <summary>
    /// Scores each rival against the task's state, and lets it learn. Returns whether any explains the row.
    /// </summary>
    private bool ShowRivals(RivalGroup rivals, double density, bool isJunk)
    {
        bool isExplained = false;
        for (RivalKind kind = 0; (int)kind < RivalGroup.States; kind++)
        {
            ref RivalScore score = ref rivals.ScoreOf(kind);
            if (score.Life == 0)
            {
                continue;
            }

            TaskState rival = rivals[kind];
            _filter.Forecast(rival);
            (double own, bool isOwnJunk) = _filter.Weigh(rival);
            bool learns = !isOwnJunk && _filter.IsComputable;
            double gain = double.IsFinite(own - density) ? own - density : 0;
            isExplained |= learns;
            score.Lead += gain;
            score.Life--;
            if (kind == RivalKind.Deposed)
            {
                // A state that has just taken over may be too vague to take anything for junk.
                score.Lead = Math.Max(score.Lead, -Margin);
                score.Wins = learns && gain > Margin ? WinsToTakeOver : score.Lead > -Margin ? score.Wins : 0;
                if (learns)
                {
                    LearnAndClassify(rival);
                }
            }
            else if (learns)
            {
                // It is not classified, which would exchange its widened prior for the population's.
                _filter.Learn(rival);
                score.Wins += isJunk ? 1 : 0;
                score.Life = isJunk ? RivalLife : score.Life;
            }
        }

        return isExplained;
    }

    /// <summary>Founds rivals on a row that nothing explains. Returns whether the state itself learned it.</summary>
    private bool Found(RivalGroup rivals, TaskState state)
    {
        _filter.Forecast(state);
        Design design = _epoch.Population.Design;
        if (state.Moments.IsEmpty && _filter.IsComputable)
        {
            // A first row has nothing to overturn. In case it is junk, the state without it is kept.
            Depose(rivals, state);
            LearnAndClassify(state);
            return true;
        }

        double error = _filter.Error / design.ResponseScale;
        double change = error * error;
        double squares = Math.Max(1, _filter.Squares);
        TaskState jumped = rivals[RivalKind.NewLevel];
        state.CopyTo(jumped);
        jumped.Filter.ForgetIntercept(jumped.Moments.Means);
        jumped.Moments.Totals.LevelPrecision = 0;
        jumped.Covariance[Packed.Index(design.Width - 1, design.Width - 1)] += change;
        rivals.ScoreOf(RivalKind.NewLevel) = design.HasIntercept ? Start(jumped) : default;
        state.CopyTo(rivals[RivalKind.FreshStart]);
        Restart(rivals[RivalKind.FreshStart], change / squares);
        rivals.ScoreOf(RivalKind.FreshStart) = Start(rivals[RivalKind.FreshStart]);
        return false;
    }

    /// <summary>
    /// Forgets a state's rows, and keeps its coefficients only as the centre of a prior that is this much wider.
    /// </summary>
    private void Restart(TaskState state, double variance)
    {
        Population population = _epoch.Population.Population;
        Design design = population.Design;
        if (_epoch.Drifts && design.HasIntercept)
        {
            double level = state.Filter.State.Walk + state.Filter.State.Spell;
            state.Mode[design.SlopeCount] += level / design.ResponseScale;
        }

        state.Filter.Numbers.Clear();
        state.Moments.Reset(state.Moments.Totals.LogSize);
        state.Header.Dispersion = Math.Max(state.Header.Dispersion, population.Noise.Level);
        for (int column = 0; column < design.Width; column++)
        {
            state.Covariance[Packed.Index(column, column)] += variance;
        }
    }

    /// <summary>Teaches a new rival the row that founded it.</summary>
    private RivalScore Start(TaskState rival)
    {
        _filter.Forecast(rival);
        if (!_filter.IsComputable || !(_filter.Variance <= Limits.LargestValue))
        {
            return default;
        }

        _filter.Learn(rival);
        if (!rival.Filter.Numbers.IsEmpty)
        {
            // A jump gives a task no momentum.
            rival.Filter.State.LastRevision = rival.Filter.State.MeanRevision = 0;
        }

        return new() { Lead = -Margin, Life = RivalLife };
    }

    /// <summary>Makes the best rival the task's state, if one has earned that.</summary>
    private bool TakeOver(RivalGroup rivals, TaskState state, ref SharedUpdate update)
    {
        int winner = -1;
        for (int kind = 0; kind < RivalGroup.States; kind++)
        {
            RivalScore score = rivals.Scores[kind];
            bool hasWon = score.Life > 0 && score.Wins >= WinsToTakeOver && score.Lead >= Margin;
            winner = hasWon && (winner < 0 || score.Lead > rivals.Scores[winner].Lead) ? kind : winner;
        }

        if (winner < 0)
        {
            return false;
        }

        var next = new TaskState(_swap, _epoch.Tasks.Layout);
        rivals[(RivalKind)winner].CopyTo(next);
        _filter.Forecast(state);
        (double before, double gap) = (_filter.Eta, _filter.Step.Gap);
        Depose(rivals, state);
        next.CopyTo(state);
        Posteriors.Classify(state);
        _filter.Forecast(state);
        if (update.Forecast.Weight > 0 && Math.Abs(_filter.Eta - before) <= Limits.LargestValue)
        {
            // Its jump is a move that idle tasks may have made too.
            update = update with { Forecast = update.Forecast with { Move = _filter.Eta - before, Gap = gap } };
        }

        _epoch.Events.TaskChanged();
        return true;
    }

    /// <summary>
    /// Keeps the state that a task had when its reading froze, to take over again if it is the better one later.
    /// </summary>
    private void KeepForThaw(TaskSlot slot)
    {
        RivalPool pool = _epoch.Tasks.Rivals;
        if (pool.TryLend(ref slot.Control)
            && pool.Of(slot.Control) is var rivals
            && rivals.ScoreOf(RivalKind.Deposed).Life == 0)
        {
            Depose(rivals, slot.State);
            rivals.ScoreOf(RivalKind.Deposed) = new() { Wins = WinsToTakeOver, Life = RivalLife };
        }
    }

    private static void Depose(RivalGroup rivals, TaskState state)
    {
        state.CopyTo(rivals[RivalKind.Deposed]);
        rivals.Scores.Clear();
        rivals.ScoreOf(RivalKind.Deposed) = new() { Lead = -Margin, Life = DeposedLife };
    }

    /// <summary>
    /// The same for its rivals alone, given whether their posteriors are in this epoch's standard units.
    /// </summary>
    public void ReclassifyRivals(TaskSlot slot, bool keepsUnits)
    {
        RivalGroup rivals = _epoch.Tasks.Rivals.Of(slot.Control);
        if (rivals.ScoreOf(RivalKind.Deposed).Life > 0)
        {
            Posteriors.Classify(rivals[RivalKind.Deposed]);
        }

        // A young rival's widened prior cannot be had from its moments, so it lasts only as long as its units do.
        if (!keepsUnits)
        {
            rivals.ScoreOf(RivalKind.NewLevel) = rivals.ScoreOf(RivalKind.FreshStart) = default;
            DropEmptyGroup(slot);
        }
    }

    private void DropEmptyGroup(TaskSlot slot)
    {
        if (_epoch.Tasks.Rivals.Of(slot.Control).IsEmpty)
        {
            _epoch.Tasks.Rivals.Return(ref slot.Control);
        }
    }
}
