using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;
using Number = Mtlrrc.Kernels.TaskLanes.Number;
using Vector = Mtlrrc.Kernels.TaskLanes.Vector;

namespace Mtlrrc;

/// <summary>
/// Takes the steps of <see cref="TaskClassifier"/> for a batch of small tasks at once. It settles only those that are
/// plainly inliers with sound rows, and leaves any other to the <see cref="RowScreen"/>. It holds one thread's scratch.
/// </summary>
internal sealed class LaneClassifier(Population population)
{
    // A task that needs more steps would keep its whole batch waiting.
    private const int MostSteps = 12;

    // A whole number of batches, for any width of register.
    private const int TasksPerBlock = 256;

    private readonly LaneTasks _batch = new(population.Design);
    private readonly double[] _logShares = Array.ConvertAll(population.Clusters, cluster => Math.Log(cluster.Share));
    private readonly Candidate[] _leaders = Candidates(population);
    private readonly Candidate[] _trials = Candidates(population);
    private readonly bool[] _isPlain = new bool[TaskLanes.Count];
    private readonly bool[][] _wasFitted =
        [.. Enumerable.Range(0, TaskLanes.Count).Select(_ => new bool[population.Clusters.Length])];
    private int _count;

    private TaskLanes Lanes => _batch.Lanes;

    /// <summary>Writes the plain tasks' places to the estimate, and returns the other tasks.</summary>
    public static int[] ClassifyAll(LaneSource source, Estimate estimate, WorkerPool pool, CancellationToken token)
    {
        source.Rows.Design = estimate.Population.Design;
        int[] tasks = [.. Enumerable.Range(0, source.Rows.Count).Where(source.Takes)];
        bool[] isPlain = new bool[source.Rows.Count];
        var classifiers = new LaneClassifier?[pool.Count];
        var blocks = new Blocks(tasks.Length, TasksPerBlock);
        pool.Run(blocks.Count, (block, worker) =>
        {
            token.ThrowIfCancellationRequested();
            LaneClassifier classifier = classifiers[worker] ??= new(estimate.Population);
            for (int first = blocks.First(block); first < blocks.End(block); first += TaskLanes.Count)
            {
                ReadOnlySpan<int> batch = tasks.AsSpan(first, Math.Min(TaskLanes.Count, tasks.Length - first));
                classifier.Classify(source, batch, estimate);
                for (int lane = 0; lane < batch.Length; lane++)
                {
                    isPlain[batch[lane]] = classifier._isPlain[lane];
                    source.Rows.Junk[batch[lane]] = null;
                    source.Rows.SetRowsAside(batch[lane], null);
                }
            }
        });
        return [.. Enumerable.Range(0, source.Rows.Count).Where(task => !isPlain[task])];
    }

    /// <summary>
    /// Classifies up to a register's worth of tasks. What it writes for one that is not plain means nothing.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Classify(LaneSource source, ReadOnlySpan<int> tasks, Estimate estimate)
    {
        _count = tasks.Length;
        _batch.LoadRows(population, source, tasks, takesAll: true);
        for (int lane = 0; lane < _count; lane++)
        {
            _isPlain[lane] = _batch.Summaries[lane].Root.Rows > 0
                && !(_batch.Rows[RowLanes.Number.FarthestCell][lane] > 0);
            Array.Clear(_wasFitted[lane]);
            StartInlier(lane, 0, double.NegativeInfinity);
        }

        FitLeaders();
        for (int fitted = 1; fitted < Math.Min(SearchSettings.MostClustersFitted, _logShares.Length) && StartRivals();
            fitted++)
        {
            FitTrials();
            Rank();
            Promote();
        }

        ScreenRows();
        ScoreAsOutliers();
        for (int lane = 0; lane < _count; lane++)
        {
            estimate.Assignments[tasks[lane]] = _leaders[lane].Assignment;
            estimate.Fits[tasks[lane]] = _leaders[lane].Fit;
            _leaders[lane].Mode.CopyTo(estimate.Modes[tasks[lane]]);
        }
    }

    private static Candidate[] Candidates(Population population) =>
        [.. Enumerable.Range(0, TaskLanes.Count)
            .Select(_ => new Candidate(population.Design.Stride, population.Clusters.Length))];

    private double OwnDispersion(NoisePrior noise, int lane) =>
        _batch.IsQuadratic ? noise.OwnDispersion(_batch.Summaries[lane]) : noise.Level;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void StartInlier(int lane, int cluster, double hopelessBelow)
    {
        double dispersion = OwnDispersion(population.Noise, lane);
        StartAt(lane, new(cluster, IsOutlier: false, population.ScaleAt(dispersion), dispersion), hopelessBelow);
    }

    /// <summary>Starts an inlier from its centre.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void StartAt(int lane, in Assignment assignment, double hopelessBelow = double.NegativeInfinity)
    {
        Start(lane, assignment, hopelessBelow);
        if (!_batch.IsQuadratic)
        {
            Lanes.Read(Vector.Center, lane, _trials[lane].Expansion);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Start(int lane, in Assignment assignment, double hopelessBelow)
    {
        Candidate trial = _trials[lane];
        trial.Assignment = assignment;
        trial.HopelessBelow = hopelessBelow;
        trial.IsStarted = trial.IsMoving = _isPlain[lane];
        trial.Reach = TaskSummary.LongestMove;
        _batch.Assign(lane, assignment);
    }

    // Quadratic tasks can be ranked before any fit. The others start where their deviance is least.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FitLeaders()
    {
        bool isRanked = _batch.IsQuadratic && _logShares.Length > 1;
        if (isRanked)
        {
            Lanes.Multiply();
            Lanes.Factor();
            Rank();
        }
        else
        {
            RankByDeviance();
        }

        for (int lane = 0; lane < _count && _logShares.Length > 1; lane++)
        {
            StartAt(lane, _trials[lane].Assignment with { Cluster = BestUnfitted(lane, _trials[lane].Ranks) });
        }

        bool isFactored = isRanked && population.Form != CovarianceForm.Own;
        FitTrials(isMultiplied: isFactored, isFactored);
        Rank();
        for (int lane = 0; lane < _count; lane++)
        {
            _wasFitted[lane][_trials[lane].Assignment.Cluster] = true;
            (_leaders[lane], _trials[lane]) = (_trials[lane], _leaders[lane]);
            _trials[lane].IsStarted = true;
        }
    }

    /// <summary>
    /// Starts each task's next rival, if it is close enough to its leader, and says whether any task has one.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool StartRivals()
    {
        bool isAny = false;
        for (int lane = 0; lane < _count; lane++)
        {
            Candidate leader = _leaders[lane];
            int rival = BestUnfitted(lane, leader.Ranks);
            double margin = TaskClassifier.RivalMargin(population, _batch.IsQuadratic, leader.Fit.EffectiveFreedom);
            _trials[lane].IsMoving = false;
            _trials[lane].IsStarted &= _isPlain[lane]
                && leader.Ranks[rival] + margin > leader.Ranks[leader.Assignment.Cluster];
            if (_trials[lane].IsStarted)
            {
                double toBeat = leader.Assignment.Evidence + _logShares[leader.Assignment.Cluster] - _logShares[rival];
                StartInlier(lane, rival, population.Noise.IsFixed ? toBeat - (0.5 * margin) : double.NegativeInfinity);
                isAny = _wasFitted[lane][rival] = true;
            }
        }

        return isAny;
    }

    private void Promote()
    {
        double Posterior(Candidate candidate) =>
            candidate.Assignment.Evidence + _logShares[candidate.Assignment.Cluster];
        for (int lane = 0; lane < _count; lane++)
        {
            if (_trials[lane].IsStarted && Posterior(_trials[lane]) > Posterior(_leaders[lane]))
            {
                (_leaders[lane], _trials[lane]) = (_trials[lane], _leaders[lane]);
                _trials[lane].IsStarted = true;
            }
        }
    }

    private int BestUnfitted(int lane, double[] ranks)
    {
        int best = -1;
        for (int cluster = 0; cluster < ranks.Length; cluster++)
        {
            best = !_wasFitted[lane][cluster] && (best < 0 || ranks[cluster] > ranks[best]) ? cluster : best;
        }

        return best;
    }

    /// <summary>
    /// Gives each trial every cluster's log π less half its squared Mahalanobis distance, under the last factor.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Rank()
    {
        for (int cluster = 0; cluster < _logShares.Length && _logShares.Length > 1; cluster++)
        {
            _batch.CenterAllAt(cluster);
            Lanes.Measure();
            for (int lane = 0; lane < _count; lane++)
            {
                _trials[lane].Ranks[cluster] = _logShares[cluster] - (0.5 * Lanes[Number.Mahalanobis][lane]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RankByDeviance()
    {
        for (int cluster = 0; cluster < _logShares.Length && _logShares.Length > 1; cluster++)
        {
            _batch.CenterAllAt(cluster);
            _batch.Rows.FindDeviances(population.Design.Likelihood.Loss, Vector.Center);
            for (int lane = 0; lane < _count; lane++)
            {
                _trials[lane].Ranks[cluster] = -_batch.Rows[RowLanes.Number.Deviance][lane];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ScreenRows()
    {
        Design design = population.Design;
        if (!design.ScreensRows || (design.Likelihood.HasClasses && population.Noise.IsFixed))
        {
            return;
        }

        for (int lane = 0; lane < _count; lane++)
        {
            Lanes.Write(Vector.Expansion, lane, _leaders[lane].Mode);
        }

        _batch.Rows.FindDeviances(design.Likelihood.Loss, Vector.Expansion);
        for (int lane = 0; lane < _count; lane++)
        {
            Candidate leader = _leaders[lane];
            _isPlain[lane] &= _batch.Rows[RowLanes.Number.WorstDeviance][lane] <= RowScreen.SuspectBound(
                population, leader.Assignment)
                && !RowScreen.IsStrained(population, leader.Assignment, leader.Fit);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ScoreAsOutliers()
    {
        if (population.HasOutliers)
        {
            for (int lane = 0; lane < _count; lane++)
            {
                double dispersion = OwnDispersion(population.Noise.ForOutliers(), lane);
                Start(
                    lane,
                    new(_leaders[lane].Assignment.Cluster, IsOutlier: true, Scale: 1, dispersion),
                    double.NegativeInfinity);
                _leaders[lane].Mode.CopyTo(_trials[lane].Expansion, 0);
            }

            if (_batch.IsQuadratic)
            {
                MatchScales();
            }

            FitTrials(isMultiplied: _batch.IsQuadratic);
        }

        for (int lane = 0; lane < _count; lane++)
        {
            Candidate leader = _leaders[lane];
            double score = population.HasOutliers
                ? _trials[lane].Assignment.Evidence - leader.Assignment.Evidence
                : Math.Sqrt(Math.Max(0, leader.Fit.SquaredDistance));
            leader.Assignment = leader.Assignment with { Score = score };
            _isPlain[lane] &= population.HasOutliers ? score <= Policy.OutlierThreshold : double.IsFinite(score);
        }
    }

    /// <inheritdoc cref="Posterior.MatchingScale"/>
    private void MatchScales()
    {
        Lanes.Multiply();
        for (int lane = 0; lane < _count; lane++)
        {
            double excess = Lanes[Number.SquaredResidual][lane]
                - (_batch.Summaries[lane].Root.Rows * Lanes[Number.Dispersion][lane]);
            Lanes[Number.Scale][lane] = Lanes[Number.Trace][lane] is > 0 and double expected
                ? Math.Max(1, excess / expected)
                : 1;
        }
    }

    /// <summary>
    /// Steps every trial that is moving until it settles. One that has settled is left as it is, and so gives the same
    /// results again.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FitTrials(bool isMultiplied = false, bool isFactored = false)
    {
        bool isAnyMoving = true;
        for (int step = 0; isAnyMoving; step++)
        {
            if (!_batch.IsQuadratic)
            {
                Expand();
            }

            if (!_batch.IsQuadratic || (step == 0 && !isMultiplied))
            {
                Lanes.Multiply();
            }

            if (step > 0 || !isFactored)
            {
                Lanes.Factor();
            }

            Lanes.Center();
            if (!_batch.IsQuadratic)
            {
                _batch.Move();
            }

            isAnyMoving = false;
            for (int lane = 0; lane < _count; lane++)
            {
                Candidate trial = _trials[lane];
                _isPlain[lane] &= !trial.IsMoving || step < MostSteps;
                trial.IsMoving = trial.IsMoving && _isPlain[lane] && Step(lane, trial, step);
                isAnyMoving |= trial.IsMoving;
            }
        }
    }

    private void Expand()
    {
        for (int lane = 0; lane < _count; lane++)
        {
            if (_trials[lane].IsMoving)
            {
                Lanes.Write(Vector.Expansion, lane, _trials[lane].Expansion);
            }
        }

        _batch.Expand();
    }

    /// <summary>
    /// Reads a trial's fit, and either sets up its next step or concludes it. Returns whether it is still moving.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Step(int lane, Candidate trial, int step)
    {
        bool isOutlier = trial.Assignment.IsOutlier;
        double movement = _batch.IsQuadratic ? 0 : Advance(lane, trial, step);
        double scale = Lanes[Number.Scale][lane];
        TaskFit fit = _batch.FitOf(lane);
        (double nextDispersion, double nextScale) =
            TaskClassifier.NextScales(population, isOutlier, fit, scale, movement);
        bool isHopeless = double.IsFinite(trial.HopelessBelow) && _batch.LogLikelihood(lane) < trial.HopelessBelow;
        if (!isHopeless && !TaskClassifier.IsSettled(movement, nextDispersion / fit.Dispersion, nextScale / scale))
        {
            Lanes[Number.Dispersion][lane] = nextDispersion;
            Lanes[Number.Scale][lane] = nextScale;
            return true;
        }

        double evidence = TaskClassifier.Evidence(population, isOutlier, _batch.LogLikelihood(lane), fit, scale);
        trial.Assignment = new(trial.Assignment.Cluster, isOutlier, scale, fit.Dispersion, 0, evidence);
        trial.Fit = fit;
        Lanes.Read(Vector.Mode, lane, trial.Mode);
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Advance(int lane, Candidate trial, int step)
    {
        double movement = _batch.Rows[RowLanes.Number.Movement][lane];
        Lanes.Read(Vector.Mode, lane, trial.Mode);
        TaskClassifier.Advance(trial.Mode, movement, step == 0, trial.Expansion, trial.LastStep, ref trial.Reach);
        return movement;
    }

    /// <summary>One task's fit to one cluster, as an inlier or as an outlier.</summary>
    private sealed class Candidate(int stride, int clusters)
    {
        public double Reach;

        public Assignment Assignment { get; set; }

        public TaskFit Fit { get; set; }

        public double[] Mode { get; } = new double[stride];

        public double[] Expansion { get; } = new double[stride];

        public double[] LastStep { get; } = new double[stride];

        public double[] Ranks { get; } = new double[clusters];

        public double HopelessBelow { get; set; }

        public bool IsStarted { get; set; }

        public bool IsMoving { get; set; }
    }
}
