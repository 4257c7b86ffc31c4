using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Newton's equations for the centroids of a refit, (Σ WᵀW + Λ) Δu = Σ r − Λu. Conjugate gradients solve them with the
/// trained fit's inverse as a guide, which takes a few reads of each W and no memory.
/// </summary>
internal sealed class CentroidSystem : ILinearSystem
{
    private const int MostIterations = 200;

    // The share of the squared gradient that a step may leave.
    private const double Leftover = 1e-8;

    private readonly Population _population;
    private readonly Assignment[] _assignments;
    private readonly Matrix[] _whitened;
    private readonly Matrix _gradient;
    private readonly Matrix _step;
    private readonly double[] _product;
    private readonly ConjugateGradients _solver;

    /// <param name="population">Its centroids are moved in place.</param>
    /// <param name="assignments">Each task's cluster and flag.</param>
    /// <param name="whitened">Each task's W.</param>
    public CentroidSystem(Population population, Assignment[] assignments, Matrix[] whitened)
    {
        Matrix Zeros() => Dense.Zeros(population.Clusters.Length, population.Design.Stride);
        (_population, _assignments, _whitened) = (population, assignments, whitened);
        (_gradient, _step) = (Zeros(), Zeros());
        _solver = new(this, _gradient, _step, Zeros(), Zeros());
        _product = new double[population.Design.Stride];
    }

    /// <summary>Σ e over the tasks that were added.</summary>
    public double EffectiveFreedom { get; private set; }

    /// <summary>Starts the gradient from the prior's.</summary>
    public void Clear()
    {
        EffectiveFreedom = 0;
        for (int cluster = 0; cluster < _gradient.Rows; cluster++)
        {
            TimesPrior(-1, _population.Clusters[cluster].Centroid, _gradient[cluster]);
        }
    }

    public void Add(int cluster, ReadOnlySpan<double> pull, double fittedCount)
    {
        Vectors.Blend(1, _gradient[cluster], 1, pull, _gradient[cluster]);
        EffectiveFreedom += fittedCount;
    }

    /// <summary>About what a step would add to the log-likelihood.</summary>
    public double Gain()
    {
        Precondition(_gradient, _step);
        return Math.Max(0, 0.5 * Vectors.Dot(_gradient.Span, _step.Span));
    }

    /// <summary>Moves the centroids, and uses up the gradient.</summary>
    public void Step()
    {
        _solver.Solve(MostIterations, Leftover);
        for (int cluster = 0; cluster < _step.Rows; cluster++)
        {
            double[] centroid = _population.Clusters[cluster].Centroid;
            Vectors.Blend(1, centroid, 1, _step[cluster], centroid);
        }
    }

    public void Precondition(Matrix vector, Matrix result)
    {
        for (int cluster = 0; cluster < vector.Rows; cluster++)
        {
            _population.Clusters[cluster].Uncertainty.Times(vector[cluster], result[cluster]);
            result[cluster][_population.Design.Width] = 0;
        }
    }

    public void Multiply(Matrix vector, Matrix result)
    {
        for (int cluster = 0; cluster < vector.Rows; cluster++)
        {
            TimesPrior(1, vector[cluster], result[cluster]);
        }

        for (int task = 0; task < _assignments.Length; task++)
        {
            if (_assignments[task] is { IsOutlier: false, Cluster: int cluster })
            {
                MatrixVector.NormalProduct(_whitened[task], vector[cluster], _product);
                _product[_population.Design.Width] = 0;
                Vectors.Blend(1, result[cluster], 1, _product, result[cluster]);
            }
        }
    }

    private void TimesPrior(double factor, ReadOnlySpan<double> vector, Span<double> result)
    {
        result.Clear();
        for (int j = 0; j < _population.Design.Width; j++)
        {
            result[j] = factor * vector[j] / _population.Prior.Variances[j];
        }
    }
}
