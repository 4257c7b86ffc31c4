using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Newton's equations for the centroids of a refit, (Σ WᵀW + Λ) Δu = Σ r − Λu. Conjugate gradients solve them with the trained fit's
/// inverse as a guide, which takes a few reads of each W and no memory.
/// </summary>
/// <param name="population">Its centroids are moved in place.</param>
/// <param name="assignments">Each task's cluster and standing.</param>
/// <param name="whitened">Each task's W.</param>
internal sealed class CentroidSystem(Population population, Assignment[] assignments, Matrix[] whitened)
{
    private const int MostIterations = 200;

    // The share of the squared gradient that a step may leave.
    private const double Leftover = 1e-8;

    private readonly Matrix _gradient = Room(population);
    private readonly Matrix _direction = Room(population);
    private readonly Matrix _work = Room(population);
    private readonly double[] _products = new double[population.Design.Width];

    /// <summary>Σ e over the tasks that were added.</summary>
    public double FittedCount { get; private set; }

    /// <summary>Starts the gradient from the prior's.</summary>
    public void Clear()
    {
        FittedCount = 0;
        for (int cluster = 0; cluster < _gradient.Rows; cluster++)
        {
            TimesPrior(-1, population.Clusters[cluster].Centroid, _gradient[cluster]);
        }
    }

    public void Add(int cluster, ReadOnlySpan<double> pull, double fittedCount)
    {
        Vectors.Blend(1, _gradient[cluster], 1, pull, _gradient[cluster]);
        FittedCount += fittedCount;
    }

    /// <summary>About the nats that a step would gain.</summary>
    public double Gain()
    {
        for (int cluster = 0; cluster < _gradient.Rows; cluster++)
        {
            population.Clusters[cluster].Uncertainty.Times(_gradient[cluster], _work[cluster]);
            _work[cluster][population.Design.Width] = 0;
        }

        return Math.Max(0, 0.5 * Vectors.Dot(_gradient.Span, _work.Span));
    }

    /// <summary>Moves the centroids, and uses up the gradient.</summary>
    public void Step()
    {
        double first = 0;
        double last = double.PositiveInfinity;
        _direction.Span.Clear();
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            double size = 2 * Gain();
            first = Math.Max(first, size);
            if (!(size > Leftover * first))
            {
                return;
            }

            Vectors.Blend(1, _work.Span, size / last, _direction.Span, _direction.Span);
            MultiplyDirection();
            double length = size / Vectors.Dot(_direction.Span, _work.Span);
            Vectors.Blend(1, _gradient.Span, -length, _work.Span, _gradient.Span);
            for (int cluster = 0; cluster < _gradient.Rows; cluster++)
            {
                double[] centroid = population.Clusters[cluster].Centroid;
                Vectors.Blend(1, centroid, length, _direction[cluster], centroid);
            }

            last = size;
        }
    }

    private static Matrix Room(Population population) => Dense.Zeros(population.Clusters.Length, population.Design.Stride);

    private void TimesPrior(double factor, ReadOnlySpan<double> vector, Span<double> result)
    {
        result.Clear();
        for (int j = 0; j < population.Design.Width; j++)
        {
            result[j] = factor * vector[j] / population.Prior.Variances[j];
        }
    }

    private void MultiplyDirection()
    {
        for (int cluster = 0; cluster < _work.Rows; cluster++)
        {
            TimesPrior(1, _direction[cluster], _work[cluster]);
        }

        for (int task = 0; task < assignments.Length; task++)
        {
            if (!assignments[task].IsOutlier)
            {
                Span<double> sum = _work[assignments[task].Cluster];
                MatrixVector.DotRows(whitened[task], _direction[assignments[task].Cluster], _products);
                MatrixVector.CombineRows(whitened[task], _products, sum, sum);
                sum[population.Design.Width] = 0;
            }
        }
    }
}
