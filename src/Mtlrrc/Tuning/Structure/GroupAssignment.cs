using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Moves each task to the group that explains its rows best, and dissolves groups that do not pay for themselves.</summary>
internal sealed class GroupAssignment
{
    private readonly RidgeFits _fits;
    private readonly Grouping _grouping;
    private readonly double[][] _misfits;
    private readonly List<int> _alive;
    private double[] _sizes, _logSizes = [];

    private GroupAssignment(RidgeFits fits, Grouping grouping)
    {
        (_fits, _grouping, _alive) = (fits, grouping, [.. Enumerable.Range(0, grouping.Count)]);
        _misfits = [.. _alive.Select(group => fits.CostsAround(grouping, group).Select(cost => cost * fits.UnitSize / grouping.Dispersion).ToArray())];
        _sizes = grouping.SumOverInliers(_ => 1);
    }

    /// <summary>
    /// How much of a group a task makes up. A group needs three tasks, and twice the information that its centroid uses up;
    /// with less, it could fit any outliers.
    /// </summary>
    public static double Support(RidgeFits fits, int task) => Math.Min(0.34, 0.501 * fits.Rank(task) / fits.Width);

    /// <summary>Returns how many inliers moved, or every task if a group went.</summary>
    public static int Update(RidgeFits fits, Grouping grouping, bool merges)
    {
        (int[] before, int groups) = ([.. grouping.Labels], grouping.Count);
        var assignment = new GroupAssignment(fits, grouping);
        assignment.Assign();
        assignment.Prune(merges);
        if (merges && assignment._alive.Count == groups)
        {
            assignment.JoinSlices();
        }

        int moved = before.Where((label, task) => label != grouping.Labels[task] && !grouping.Flagged[task]).Count();
        grouping.Compact();
        return grouping.Count < groups ? fits.Count : moved;
    }

    private void Prune(bool merges)
    {
        // A group that has just gained members has a stale centroid, so it is not judged again.
        bool[] settled = new bool[_grouping.Count];
        while (_alive.Count > 1)
        {
            double[] supports = _grouping.SumOverInliers(task => Support(_fits, task)), sizes = _sizes;
            int weakest = _alive.MinBy(group => supports[group]);
            if (supports[weakest] >= 1)
            {
                (weakest, double gain) = _alive.Select(group => (group, gain: merges && !settled[group] ? GainWithout(group) : 0)).MaxBy(pair => pair.gain);
                if (!(gain > 0))
                {
                    return;
                }
            }

            _alive.Remove(weakest);
            Assign();
            _alive.ForEach(group => settled[group] |= _sizes[group] > 1.2 * sizes[group]);
        }
    }

    private void JoinSlices()
    {
        HashSet<int> joined = [];
        HashSet<(int, int)> tested = [];
        foreach (int group in _alive.OrderBy(group => _sizes[group]).Where(group => !joined.Contains(group)))
        {
            int[] members = [.. Enumerable.Range(0, _fits.Count).Where(task => _grouping.Labels[task] == group)];
            int other = members.CountBy(task => Best(task, except: group)).MaxBy(pair => pair.Value).Key;
            if (!joined.Contains(other) && tested.Add((Math.Min(group, other), Math.Max(group, other))) && !GapTest.AreApart(_fits, _grouping, _misfits, group, other))
            {
                double share = _sizes[group] / (_sizes[group] + _sizes[other]);
                Vectors.Blend(share, _grouping.Centroid(group), 1 - share, _grouping.Centroid(other), _grouping.Centroid(other));
                Array.ForEach(members, task => _grouping.Labels[task] = other);
                joined.UnionWith([group, other]);
            }
        }
    }

    private double GainWithout(int group)
    {
        double[] arrivals = new double[_sizes.Length], losses = new double[_sizes.Length];
        for (int task = 0; task < _fits.Count; task++)
        {
            if (_grouping.Labels[task] == group && !_grouping.Flagged[task])
            {
                int next = Best(task, except: group);
                arrivals[next]++;
                losses[next] += _misfits[next][task] - _misfits[group][task];
            }
        }

        // A centroid moves towards its new members, which wins back their share of the loss, as in Ward's linkage.
        return Evidence.Charge(_fits, _sizes[group]) + _alive.Where(other => other != group).Sum(other =>
            Evidence.Charge(_fits, _sizes[other]) - Evidence.Charge(_fits, _sizes[other] + arrivals[other])
            - (losses[other] * _sizes[other] / (_sizes[other] + arrivals[other])));
    }

    private void Assign()
    {
        _logSizes = [.. _sizes.Select(size => Math.Log(size + 1))];
        for (int task = 0; task < _fits.Count; task++)
        {
            _grouping.Labels[task] = Best(task, except: -1);
        }

        _sizes = _grouping.SumOverInliers(_ => 1);
    }

    private int Best(int task, int except)
    {
        (int best, double least) = (-1, double.PositiveInfinity);
        foreach (int group in _alive)
        {
            double value = _misfits[group][task] - _logSizes[group];
            if (group != except && (best < 0 || value < least))
            {
                (best, least) = (group, value);
            }
        }

        return best;
    }
}
