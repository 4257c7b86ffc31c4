using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <content>From rows to the rotated form.</content>
internal sealed partial class SpectralTerm
{
    // Rows gathered at a time for XᵀX: few enough to stay in the first cache.
    private const int ChunkRows = 48;

    // Rotations mix columns, so ones whose squares are smaller than this share of the largest would drown.
    private const double WidestScaleRatio = 1e-7;

    /// <summary>The scratch that loading needs.</summary>
    public static (int Rows, int Stride) ScratchShape(FeatureMap map, int rows) =>
        rows < map.Width ? (map.Stride + Math.Max(1, rows) + 1, Simd.Pad(rows)) : (map.Width + ChunkRows + 1, map.Stride);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override bool TryLoad(TaskRows rows, double weightScale, LoadScratch loadScratch)
    {
        FeatureMap map = Settings.Map;
        int order = _wide ? Math.Max(1, RowCount) : map.Width;
        (_basis, _gram) = (_room.Slice(0, order), new Tridiagonal(_vectors.Slice(VectorRows, Tridiagonal.StorageRows), order));
        (Energy, _responseMean, _factoredShift, _sweptShift) = (0, 0, 0, 0);
        _vectors.Span.Clear();
        if (HasFreeIntercept)
        {
            WriteMeans(rows, Means, _basis[0], loadScratch.Take(1, map.Stride)[0]);
            for (int row = 0; row < rows.Count && Size > 0; row++)
            {
                _responseMean += rows.Weight(row) / Size * (rows.Y[row] - rows.Offset(row) - map.Baseline);
            }
        }

        (int scratchRows, int stride) = ScratchShape(map, _wide ? RowCount : map.Width);
        Matrix scratch = loadScratch.Take(scratchRows, stride), gram = scratch.Slice(0, order), work = scratch.Slice(order + 1, scratchRows - order - 1);
        gram.Span.Clear();
        if (!(_wide ? TryGatherWide(rows, weightScale, gram, work) : TryGatherTall(rows, weightScale, gram, work)))
        {
            return false;
        }

        MatrixProduct.MirrorUpper(gram);
        Householder.Tridiagonalize(gram, _gram.Diagonal, _gram.OffDiagonal, scratch.Slice(order, 2).Span);
        Householder.Rotate(gram, _basis);
        Householder.Rotate(gram, Response[..stride]);
        _trace = 0;
        foreach (double entry in _gram.Diagonal)
        {
            _trace += entry;
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryGatherWide(TaskRows rows, double weightScale, Matrix gram, Matrix work)
    {
        int next = 0;
        _basis[0].Clear();
        Gather(rows, weightScale, ref next, _basis, Response);
        Matrix columns = work.Slice(0, Settings.Map.Width);
        MatrixProduct.Transpose(_basis, columns);
        MatrixProduct.AddGram(columns, gram);
        var scales = new ScaleRange();
        for (int j = 0; j < columns.Rows && Settings.Map.Kept is null; j++)
        {
            scales.Add(Vectors.Dot(columns[j], columns[j]));
        }

        return scales.IsNarrow;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryGatherTall(TaskRows rows, double weightScale, Matrix gram, Matrix work)
    {
        Span<double> responses = stackalloc double[ChunkRows];
        for (int next = 0; next < rows.Count;)
        {
            Matrix chunk = work.Slice(0, Gather(rows, weightScale, ref next, work, responses));
            MatrixProduct.AddGram(chunk, gram);
            MatrixVector.CombineRows(chunk, responses, Response, Response);
        }

        var scales = new ScaleRange();
        _basis.Span.Clear();
        for (int j = 0; j < gram.Rows; j++)
        {
            _basis[j][j] = 1;
            scales.Add(Settings.Map.Kept is null ? gram[j][j] : 0);
        }

        return scales.IsNarrow;
    }

    /// <summary>Fills the matrix with the next rows, centred and scaled by the roots of their weights, and returns how many it took.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Gather(TaskRows rows, double weightScale, ref int next, Matrix features, Span<double> responses)
    {
        int taken = 0;
        FeatureMap map = Settings.Map;
        for (; next < rows.Count && taken < features.Rows; next++)
        {
            if (rows.Weight(next) is > 0 and double weight)
            {
                double root = Math.Sqrt(weight * weightScale);
                Span<double> row = features[taken];
                map.Apply(rows.Features(next), HasFreeIntercept ? 1 : root, row);
                if (HasFreeIntercept)
                {
                    Vectors.Blend(1, row, -1, Means, row);
                    Vectors.Scale(root, row, row);
                }

                double response = responses[taken++] = root * (rows.Y[next] - rows.Offset(next) - map.Baseline - _responseMean);
                Energy += 0.5 * response * response;
            }
        }

        return taken;
    }

    private struct ScaleRange()
    {
        private double _least = double.MaxValue, _most;

        public readonly bool IsNarrow => _least >= WidestScaleRatio * _most;

        public void Add(double squares) => (_least, _most) = (squares > 0 && squares < _least ? squares : _least, squares > _most ? squares : _most);
    }
}
