using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Solves Hessian × step = −gradient by preconditioned conjugate gradients, a few steps at a call.</summary>
internal sealed class NewtonDirection
{
    private const int StepsPerCall = 10, MostSteps = 400;

    // The preconditioned squared residual must fall to this share.
    private const double Fall = 1e-4;

    private readonly SquareBlocks _taskHessians;
    private readonly SmoothedEdges _edges;
    private readonly NestedGroups _preconditioner;
    private readonly Matrix _search, _product;
    private double _squares, _firstSquares;
    private int _steps;

    public NewtonDirection(
        SolveState state, SquareBlocks taskHessians, SquareBlocks factors, SmoothedEdges edges, Arena arena)
    {
        TaskTerms terms = state.Terms;
        _taskHessians = taskHessians;
        _edges = edges;
        _preconditioner = new NestedGroups(state.Graph, terms.Width, factors, arena);
        _search = arena.Uninitialized(terms.Count, terms.Stride);
        _product = arena.Uninitialized(terms.Count, terms.Stride);
        Gradient = arena.Uninitialized(terms.Count, terms.Stride);
        Step = arena.Uninitialized(terms.Count, terms.Stride);
    }

    /// <summary>
    /// The caller writes the gradient here before <see cref="Begin"/>. It becomes the gradient that the step would
    /// leave.
    /// </summary>
    public Matrix Gradient { get; }

    public Matrix Step { get; }

    /// <summary>−gradient · step: twice the fall that the step promises.</summary>
    public double Decrement { get; private set; }

    public void Begin()
    {
        _preconditioner.Factor(_taskHessians, _edges);
        Step.Span.Clear();
        _search.Span.Clear();
        Decrement = 0;
        _steps = 0;
        _squares = double.PositiveInfinity;
        TurnSearch();
        _firstSquares = _squares;
    }

    /// <summary>Takes some steps, and returns whether the solve is over.</summary>
    public bool TryFinish()
    {
        for (int taken = 0; taken < StepsPerCall; taken++)
        {
            Multiply(_search, _product);
            double length = _squares / Vectors.Dot(_search.Span, _product.Span);
            if (!(length > 0 && double.IsFinite(length)))
            {
                return true;
            }

            Vectors.Blend(1, Step.Span, length, _search.Span, Step.Span);
            Vectors.Blend(1, Gradient.Span, length, _product.Span, Gradient.Span);
            Decrement += length * _squares;
            TurnSearch();
            if (_squares <= Fall * _firstSquares || ++_steps == MostSteps)
            {
                return true;
            }
        }

        return false;
    }

    private void TurnSearch()
    {
        _preconditioner.Solve(Gradient, _product);
        double squares = Vectors.Dot(Gradient.Span, _product.Span);
        Vectors.Blend(-1, _product.Span, squares / _squares, _search.Span, _search.Span);
        _squares = squares;
    }

    private void Multiply(Matrix vector, Matrix result)
    {
        for (int task = 0; task < vector.Rows; task++)
        {
            MatrixVector.CombineRows(_taskHessians[task], vector[task], default, result[task]);
        }

        _edges.AddProduct(vector, result);
    }
}
