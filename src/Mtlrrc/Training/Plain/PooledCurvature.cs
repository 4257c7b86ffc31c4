using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The Hessian of an average task at the baseline. It gives the strengths their scale, and speeds up the search for centroids.</summary>
internal sealed class PooledCurvature
{
    /// <summary>Past this width the matrix would cost more than it saves, and its mean diagonal stands in.</summary>
    private const int WidestMatrix = 400;

    private const int BlockRows = 64;

    private readonly Matrix _hessian, _inverseFactor;
    private readonly int _width;
    private readonly double _ridge;

    public PooledCurvature(TaskSet tasks, FeatureMap map, Likelihood likelihood)
    {
        _width = map.Width;
        _hessian = Dense.Zeros(_width <= WidestMatrix ? _width : 0, map.Stride);
        Matrix block = Dense.Zeros(BlockRows, map.Stride);
        (int filled, double trace, double total) = (0, 0, 0);
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                double mean = likelihood.Mean(map.Baseline + rows.Offset(row));
                double information = likelihood.Information(mean);
                map.Apply(rows.Features(row), Math.Sqrt(rows.Weight(row) * information), block[filled]);
                (trace, total) = (trace + Vectors.Dot(block[filled], block[filled]), total + rows.Weight(row));
                if (++filled == BlockRows || (task == tasks.Count - 1 && row == rows.Count - 1))
                {
                    if (_hessian.Rows > 0)
                    {
                        MatrixProduct.AddGram(block.Slice(0, filled), _hessian);
                    }

                    filled = 0;
                }
            }
        }

        Vectors.Scale(1 / total, _hessian.Span, _hessian.Span);
        Mean = trace > 0 ? trace / total / _width : 1;
    }

    private PooledCurvature(PooledCurvature source, double ridge)
    {
        _width = source._width;
        _hessian = source._hessian;
        _ridge = ridge;
        Mean = source.Mean;
        Matrix factor = Dense.Copy(_hessian);
        for (int j = 0; j < factor.Rows; j++)
        {
            factor[j][j] += ridge + (1e-8 * factor[j][j]) + (1e-12 * Mean);
        }

        if (factor.Rows > 0 && Cholesky.TryFactor(factor))
        {
            Cholesky.InvertFactor(factor);
            _inverseFactor = factor;
        }
    }

    /// <summary>The mean of the diagonal.</summary>
    public double Mean { get; }

    /// <summary>The same curvature, ready to <see cref="Solve"/> with this ridge.</summary>
    public PooledCurvature Factor(double ridge) => new(this, ridge);

    /// <summary>result = H⁻¹ × vector.</summary>
    public void Solve(ReadOnlySpan<double> vector, Span<double> result)
    {
        if (_inverseFactor.Rows == 0)
        {
            Vectors.Scale(1 / (Mean + _ridge), vector, result);
            return;
        }

        double[] half = new double[vector.Length];
        MatrixVector.DotRows(_inverseFactor, vector, half);
        MatrixVector.CombineRows(_inverseFactor, half, default, result);
    }
}
