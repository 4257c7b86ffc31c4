using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>One thread's scratch for loading terms. It grows on demand and is then reused.</summary>
internal sealed class LoadScratch
{
    private Matrix _space;

    /// <summary>Makes sure that <see cref="Take"/> will not allocate for this size.</summary>
    public void Reserve(int rows, int stride)
    {
        if ((long)rows * stride > (long)_space.Rows * _space.Stride)
        {
            _space = new Arena().Uninitialized(rows, stride);
        }
    }

    /// <summary>A matrix of leftovers, valid until the next call.</summary>
    public Matrix Take(int rows, int stride)
    {
        Reserve(rows, stride);
        return _space.Reshape(rows, stride);
    }
}
