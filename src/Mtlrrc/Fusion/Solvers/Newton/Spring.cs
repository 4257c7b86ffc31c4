using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The Hessian of a function of ‖z‖: Across × I − Softening × z zᵀ. Its users keep z.</summary>
internal readonly record struct Spring(double Across, double Softening)
{
    /// <summary>result = the Hessian × vector. The result may be the vector.</summary>
    public void Apply(ReadOnlySpan<double> z, ReadOnlySpan<double> vector, Span<double> result) =>
        Vectors.Blend(Across, vector, Softening == 0 ? 0 : -Softening * Vectors.Dot(z, vector), z, result);

    /// <summary>Adds the Hessian to a square matrix.</summary>
    public void AddTo(Matrix square, ReadOnlySpan<double> z)
    {
        for (int j = 0; j < square.Rows; j++)
        {
            Span<double> row = square[j];
            row[j] += Across;
            if (Softening != 0)
            {
                Vectors.Blend(1, row, -Softening * z[j], z, row);
            }
        }
    }
}
