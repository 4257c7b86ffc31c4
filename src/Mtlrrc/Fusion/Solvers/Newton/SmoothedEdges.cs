using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The edges' side of the augmented Lagrangian. An edge with multiplier y and difference d = u_from − u_to costs the
/// Huber function of s = d + y/ν: ½ν‖s‖² while νs lies in the ball of radius λ2 r, where the edge is fused, and growing
/// like λ2 r ‖s‖ outside it.
/// </summary>
internal sealed class SmoothedEdges
{
    private readonly SolveState _state;
    private readonly TaskGraph _graph;

    // Differences are moved step by step. Taken afresh from far centroids, their rounding times ν would swamp the forces.
    private readonly Matrix _differences, _shifted, _scratch;
    private readonly Spring[] _springs;

    // 1 − cos of the angle between an edge's dual and what the last Newton step predicted of it.
    private readonly double[] _surprises;

    public SmoothedEdges(SolveState state, Arena arena)
    {
        _state = state;
        _graph = state.Graph;
        _differences = arena.Uninitialized(_graph.EdgeCount, state.Terms.Stride);
        _shifted = arena.Uninitialized(_graph.EdgeCount, state.Terms.Stride);
        _scratch = arena.Uninitialized(2, state.Terms.Stride);
        _springs = new Spring[_graph.EdgeCount];
        _surprises = new double[_graph.EdgeCount];
    }

    /// <summary>ν.</summary>
    public double Stiffness { get; private set; }

    /// <summary>Each edge's Hessian, around <see cref="Shifted"/>, as of the last <see cref="Linearize"/>.</summary>
    public ReadOnlySpan<Spring> Springs => _springs;

    /// <summary>s.</summary>
    public ReadOnlySpan<double> Shifted(int edge) => _shifted[edge];

    public bool IsFused(int edge) => GainOf(edge) == Stiffness;

    public void WriteDual(int edge, Span<double> result) => Vectors.Scale(GainOf(edge), _shifted[edge], result);

    /// <summary>
    /// Every edge's dual, in memory that the next <see cref="Start"/> takes back. Nothing else may be called until
    /// then.
    /// </summary>
    public Matrix TakeDuals()
    {
        for (int edge = 0; edge < _graph.EdgeCount; edge++)
        {
            WriteDual(edge, _shifted[edge]);
        }

        return _shifted;
    }

    /// <summary>Starts at these centroids, with another method's duals as the multipliers, or with none.</summary>
    public void Start(Matrix centroids, Method? source, double stiffness)
    {
        Stiffness = stiffness;
        Array.Fill(_surprises, 1);
        for (int edge = 0; edge < _graph.EdgeCount; edge++)
        {
            Vectors.Blend(1, centroids[_graph.From[edge]], -1, centroids[_graph.To[edge]], _differences[edge]);
            _shifted[edge].Clear();
            source?.WriteDual(edge, _shifted[edge]);
            Vectors.Blend(1, _differences[edge], 1 / stiffness, _shifted[edge], _shifted[edge]);
        }
    }

    /// <summary>Makes the present duals the multipliers, and takes a new ν.</summary>
    public void UpdateMultipliers(double stiffness)
    {
        for (int edge = 0; edge < _graph.EdgeCount; edge++)
        {
            Vectors.Blend(1, _differences[edge], GainOf(edge) / stiffness, _shifted[edge], _shifted[edge]);
        }

        Stiffness = stiffness;
    }

    /// <summary>Finds each edge's Hessian, and adds the duals to the gradient.</summary>
    /// <param name="radialShare">
    /// The least share of an open edge's curvature across s that it is given along s, where it has none.
    /// </param>
    /// <param name="gradient">One row for each task.</param>
    public EdgeSums Linearize(double radialShare, Matrix gradient)
    {
        EdgeSums sums = default;
        for (int edge = 0; edge < _graph.EdgeCount; edge++)
        {
            ReadOnlySpan<double> s = _shifted[edge];
            double gain = GainOf(edge), squares = Vectors.Dot(s, s);
            double softening = 1 - Math.Clamp(_surprises[edge], radialShare, 1);
            _springs[edge] = new(gain, gain < Stiffness && gain > 0 ? softening * gain / squares : 0);
            AddToEnds(edge, gain, s, gradient);

            // The gap between the difference and the edge variable, (1 − gain/ν) s.
            Vectors.Blend(1, _differences[edge], (gain / Stiffness) - 1, s, _scratch[0]);
            double squaredGap = Vectors.Dot(_scratch[0], _scratch[0]);
            sums.SquaredGaps += squaredGap;
            sums.GapWork += gain * Math.Sqrt(squares * squaredGap);
            sums.Cost += gain < Stiffness ? RadiusOf(edge) * Vectors.Norm(_differences[edge]) : 0;
        }

        return sums;
    }

    /// <summary>Adds the edges' Hessian × vector to the result.</summary>
    public void AddProduct(Matrix vector, Matrix result)
    {
        Span<double> force = _scratch[0];
        for (int edge = 0; edge < _graph.EdgeCount; edge++)
        {
            WriteDifference(edge, vector, force);
            _springs[edge].Apply(_shifted[edge], force, force);
            AddToEnds(edge, 1, force, result);
        }
    }

    /// <summary>
    /// How the edges' cost would change if the centroids moved by length × step, and its slope along the step there.
    /// </summary>
    public double Change(Matrix step, double length, out double slope)
    {
        Span<double> move = _scratch[0], moved = _scratch[1];
        double change = 0;
        slope = 0;
        for (int edge = 0; edge < _graph.EdgeCount; edge++)
        {
            WriteDifference(edge, step, move);
            Vectors.Blend(length, move, 1, _shifted[edge], moved);
            double after = Vectors.Norm(moved);
            change += CostOf(edge, after) - CostOf(edge, Vectors.Norm(_shifted[edge]));
            slope += GainOf(edge, after) * Vectors.Dot(moved, move);
        }

        return change;
    }

    /// <summary>Follows a move of the centroids by length × step.</summary>
    public void Move(Matrix step, double length)
    {
        Span<double> move = _scratch[0], predicted = _scratch[1];
        for (int edge = 0; edge < _graph.EdgeCount; edge++)
        {
            Span<double> s = _shifted[edge];
            WriteDifference(edge, step, move);
            _springs[edge].Apply(s, move, predicted);
            Vectors.Blend(1, predicted, _springs[edge].Across, s, predicted);
            Vectors.Blend(1, s, length, move, s);
            Vectors.Blend(1, _differences[edge], length, move, _differences[edge]);
            double lengths = Math.Max(Vectors.Norm(predicted), RadiusOf(edge)) * Vectors.Norm(s);
            _surprises[edge] = lengths > 0 ? 1 - (Vectors.Dot(predicted, s) / lengths) : 1;
        }
    }

    private double RadiusOf(int edge) => _state.Regularization.Lambda2 * _graph.Weights[edge];

    // The dual is gain × s.
    private double GainOf(int edge) => GainOf(edge, Vectors.Norm(_shifted[edge]));

    private double GainOf(int edge, double length) =>
        Stiffness * length > RadiusOf(edge) ? RadiusOf(edge) / length : Stiffness;

    private double CostOf(int edge, double length)
    {
        double radius = RadiusOf(edge);
        return Stiffness * length > radius
            ? radius * (length - (0.5 * radius / Stiffness)) : 0.5 * Stiffness * length * length;
    }

    private void WriteDifference(int edge, Matrix nodes, Span<double> result) =>
        Vectors.Blend(1, nodes[_graph.From[edge]], -1, nodes[_graph.To[edge]], result);

    private void AddToEnds(int edge, double scale, ReadOnlySpan<double> force, Matrix nodes)
    {
        Span<double> from = nodes[_graph.From[edge]], to = nodes[_graph.To[edge]];
        Vectors.Blend(1, from, scale, force, from);
        Vectors.Blend(1, to, -scale, force, to);
    }
}

/// <summary>Sums over the edges.</summary>
internal struct EdgeSums
{
    /// <summary>Of the squared gaps between differences and edge variables.</summary>
    public double SquaredGaps;

    /// <summary>Of ‖dual‖ × ‖gap‖, which is about what closing the gaps could add to the objective.</summary>
    public double GapWork;

    /// <summary>Of the open edges' terms in the objective.</summary>
    public double Cost;
}
