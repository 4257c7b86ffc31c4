using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The method of multipliers on the centroids, with damped Newton steps. A step costs many iterations of the splitting,
/// but their number does not depend on the columns' conditioning, and each one measures how far the objective can still
/// fall.
/// </summary>
internal sealed class NewtonMethod : Method
{
    private const int MostCuts = 30, MostFailures = 3, MostSteps = 500;

    // ν as a multiple of the tasks' mean curvature: at first, its growth at each update of the multipliers, and at most.
    private const double FirstStiffness = 1, StiffnessGrowth = 10, MostStiffness = 1e7;

    // The fall that a step promises may be this share of the tolerance.
    private const double PromiseShare = 0.1;

    // The curvature that a norm is given along its own direction, as a share of that across: it shrinks while whole
    // steps succeed.
    private const double FirstRadialShare = 0.1, LeastRadialShare = 1e-8, RadialShareChange = 5;

    // With badly scaled columns, rounding can move a loss by this share.
    private const double NoisyShare = 1e-8;

    // Keeps the system solvable where no task of a component pulls on its centroid.
    private const double LeastCurvature = 1e-14;

    private readonly SolveState _state;
    private readonly CentroidCosts _tasks;
    private readonly SmoothedEdges _edges;
    private readonly NewtonDirection _direction;
    private readonly Matrix _origin;
    private EdgeSums _edgeSums;
    private double _taskCost, _energy, _curvature, _radialShare, _imbalance, _primalResidual;
    private int _steps, _failures, _version;
    private bool _isFromZero;

    /// <param name="state">The solve.</param>
    /// <param name="hessians">Room for a block for each task.</param>
    /// <param name="factors">Twice as much.</param>
    /// <param name="arena">The source of the rest.</param>
    public NewtonMethod(SolveState state, SquareBlocks hessians, SquareBlocks factors, Arena arena)
    {
        _state = state;
        _tasks = new CentroidCosts(state, hessians, arena);
        _edges = new SmoothedEdges(state, arena);
        _direction = new NewtonDirection(state, hessians, factors, _edges, arena);
        Centroids = arena.Uninitialized(state.Terms.Count, state.Terms.Stride);
        _origin = arena.Uninitialized(state.Terms.Count, state.Terms.Stride);
    }

    /// <summary>Whether rounding, or a cost that jumps, keeps the steps from getting further.</summary>
    public bool IsStuck => _failures >= MostFailures || _steps >= MostSteps;

    private Matrix Centroids { get; }

    private double ObjectiveSize => Residuals.ObjectiveSize(_taskCost + _edgeSums.Cost, _state.Terms);

    /// <summary>About the numbers that the method holds.</summary>
    public static double Footprint(TaskTerms terms, TaskGraph graph) =>
        ((((3.0 * terms.Width) + 11) * (terms.Count + 4)) + (2.0 * graph.EdgeCount) + 64) * terms.Stride;

    /// <summary>Starts from the solution's centroids, or from zero if they have run wild.</summary>
    public override void Reset()
    {
        _state.Solution.Centroids.Span.CopyTo(Centroids.Span);
        _steps = 0;
        _failures = 0;
        _radialShare = FirstRadialShare;
        _taskCost = _tasks.Evaluate(Centroids);
        _isFromZero = Residuals.IsWorseThanZero(_taskCost, (RegressionTerms)_state.Terms);
        if (_isFromZero)
        {
            _state.Clear();
            Centroids.Span.Clear();
            _taskCost = _tasks.Evaluate(Centroids);
        }

        LinearizeTasks();
    }

    /// <summary>Must follow <see cref="Reset"/>.</summary>
    public void TakeDualsFrom(Method source)
    {
        _edges.Start(Centroids, source, FirstStiffness * _curvature);
        LinearizeEdges();

        // Duals that balance the forces worse than none would throw the centroids far out.
        if (_isFromZero || !(_imbalance <= 1))
        {
            _edges.Start(Centroids, null, FirstStiffness * _curvature);
        }
    }

    /// <summary>Every edge's dual. The method must then be reset before any other use.</summary>
    public Matrix GiveUpDuals() => _edges.TakeDuals();

    public override void Begin()
    {
        LinearizeEdges();
        _direction.Begin();
    }

    public override void Resume()
    {
        if (_version != _state.Terms.Version)
        {
            _taskCost = _tasks.Evaluate(Centroids);
            LinearizeTasks();
            Begin();
        }
    }

    public override void Publish() => Centroids.Span.CopyTo(_state.Solution.Centroids.Span);

    public override double PrimalResidual() => _primalResidual;

    public override bool IsFused(int edge) => _edges.IsFused(edge);

    public override void WriteDual(int edge, Span<double> result) => _edges.WriteDual(edge, result);

    /// <summary>
    /// Goes on with the search for a direction. Once that is found, it steps, unless the residuals meet the tolerance.
    /// </summary>
    public override double Iterate()
    {
        if (_direction.TryFinish())
        {
            double tolerance = _state.PresentTolerance;
            double promise = Residuals.Relative(_direction.Decrement, ObjectiveSize);
            double dualResidual = Math.Max(_imbalance, DualAllowance * promise / PromiseShare);
            if (_primalResidual <= tolerance && dualResidual <= DualAllowance * tolerance)
            {
                return dualResidual;
            }

            Step(_direction.Decrement);
        }

        // Until its own direction is known, a point cannot be said to be near the optimum.
        return Math.Max(_imbalance, Math.BitIncrement(DualAllowance * _state.PresentTolerance));
    }

    private void Step(double decrement)
    {
        if (!double.IsFinite(decrement + Vectors.Norm(_direction.Step.Span)))
        {
            _failures = MostFailures;
            return;
        }

        double length = Search(decrement);
        _steps++;
        _failures += length == 0 ? 1 : 0;
        _radialShare *= length >= 1 ? 1 / RadialShareChange : RadialShareChange;
        _radialShare = Math.Clamp(_radialShare, LeastRadialShare, 1);
        _edges.Move(_direction.Step, length);
        LinearizeTasks();
        LinearizeEdges();

        // Once the steps gain less than the gaps hold, it is the multipliers that are in the way.
        if (length >= 1 && _primalResidual > _state.PresentTolerance
            && decrement <= _edges.Stiffness * _edgeSums.SquaredGaps)
        {
            _edges.UpdateMultipliers(Math.Min(StiffnessGrowth * _edges.Stiffness, MostStiffness * _curvature));
            LinearizeEdges();
        }

        _direction.Begin();
    }

    /// <summary>
    /// Moves the centroids along the step as far as the cost falls well, and returns that share of the step.
    /// </summary>
    private double Search(double decrement)
    {
        double before = _taskCost, tolerance = _state.Tolerance;
        double noise = (NoisyShare * ObjectiveSize) + ((1e-14 + (1e-3 * tolerance * tolerance)) * _energy);
        Centroids.Span.CopyTo(_origin.Span);
        double length = 1;
        for (int cuts = 0; cuts < MostCuts; cuts++)
        {
            double change = MoveTo(length) - before + _edges.Change(_direction.Step, length, out double edgeSlope);
            bool fell = change <= -0.01 * length * decrement;

            // Near the optimum rounding hides the fall, but the slope still shows whether the step went too far.
            bool isLevel = decrement <= 1e-6 * noise || edgeSlope + _tasks.Slope(_direction.Step) <= 0.9 * decrement;
            if (fell || (change <= noise && isLevel))
            {
                return length;
            }

            // The bottom of the parabola with the start's slope.
            double share = 0.5 * length * decrement / (change + (length * decrement));
            length *= share > 0.1 ? Math.Min(share, 0.5) : 0.1;
        }

        MoveTo(0);
        return 0;
    }

    private double MoveTo(double length)
    {
        Vectors.Blend(1, _origin.Span, length, _direction.Step.Span, Centroids.Span);
        _taskCost = _tasks.Evaluate(Centroids);
        return _taskCost;
    }

    private void LinearizeTasks()
    {
        TaskTerms terms = _state.Terms;
        _version = terms.Version;
        _tasks.Linearize(_radialShare);
        double sum = 0;
        _energy = terms.Energy;
        for (int task = 0; task < terms.Count; task++)
        {
            sum += SquareBlocks.Trace(_tasks.Hessians[task]);
        }

        // With every task detached there is no curvature to match.
        _curvature = sum > 1e-200 ? sum / terms.Count / terms.Width : 1;
        for (int task = 0; task < terms.Count; task++)
        {
            SquareBlocks.AddToDiagonal(_tasks.Hessians[task], LeastCurvature * _curvature);
        }
    }

    private void LinearizeEdges()
    {
        Span<double> forces = _tasks.Gradients.Span;
        forces.CopyTo(_direction.Gradient.Span);
        _edgeSums = _edges.Linearize(_radialShare, _direction.Gradient);
        double potential = _curvature * ((_curvature * Vectors.Dot(Centroids.Span, Centroids.Span)) + _energy);
        double forceScale = Residuals.ForceScale(Vectors.Dot(forces, forces), potential);
        _imbalance = Residuals.Relative(Vectors.Norm(_direction.Gradient.Span), forceScale);
        _primalResidual = Math.Max(
            Residuals.Relative(_curvature * Math.Sqrt(_edgeSums.SquaredGaps), forceScale),
            Residuals.Relative(_edgeSums.GapWork, ObjectiveSize));
    }
}
