using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Solves Hessian × step = −gradient by preconditioned conjugate gradients, a few steps at a call.</summary>
internal sealed class NewtonDirection : ILinearSystem
{
    private const int StepsPerCall = 10, MostSteps = 400;

    // The preconditioned squared residual must fall to this share.
    private const double Fall = 1e-4;

    private readonly SquareBlocks _taskHessians;
    private readonly SmoothedEdges _edges;
    private readonly NestedGroups _preconditioner;
    private readonly ConjugateGradients _solver;
    private double _goal;
    private int _steps;

    public NewtonDirection(
        SolveState state, SquareBlocks taskHessians, SquareBlocks factors, SmoothedEdges edges, Arena arena)
    {
        TaskTerms terms = state.Terms;
        _taskHessians = taskHessians;
        _edges = edges;
        _preconditioner = new NestedGroups(state.Graph, terms.Width, factors, arena);
        Gradient = NewVector();
        Step = NewVector();
        _solver = new ConjugateGradients(this, Gradient, Step, NewVector(), NewVector());

        Matrix NewVector() => arena.Uninitialized(terms.Count, terms.Stride);
    }

    /// <summary>The caller writes the gradient here before <see cref="Begin"/>. The solve uses it up.</summary>
    public Matrix Gradient { get; }

    public Matrix Step { get; }

    /// <summary>−gradient · step: twice the fall that the step promises.</summary>
    public double Decrement => _solver.Decrement;

    public void Begin()
    {
        _preconditioner.Factor(_taskHessians, _edges);
        Vectors.Scale(-1, Gradient.Span, Gradient.Span);
        _solver.Begin();
        _goal = Fall * _solver.SquaredResidual;
        _steps = 0;
    }

    /// <summary>Takes some steps, and returns whether the solve is over.</summary>
    public bool TryFinish()
    {
        for (int taken = 0; taken < StepsPerCall; taken++)
        {
            if (!_solver.TryStep() || _solver.SquaredResidual <= _goal || ++_steps == MostSteps)
            {
                return true;
            }
        }

        return false;
    }

    public void Precondition(Matrix vector, Matrix result) => _preconditioner.Solve(vector, result);

    public void Multiply(Matrix vector, Matrix result)
    {
        for (int task = 0; task < vector.Rows; task++)
        {
            MatrixVector.CombineRows(_taskHessians[task], vector[task], default, result[task]);
        }

        _edges.AddProduct(vector, result);
    }
}
