using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A copy of where an engine stopped, from which another engine on the same graph can carry on.</summary>
internal sealed class WarmStart
{
    private readonly Matrix _centroids;
    private readonly Matrix _duals;
    private readonly double[] _linkWeights;

    public WarmStart(Engine engine)
    {
        _centroids = Dense.Copy(engine.Solution.Centroids);
        _linkWeights =
            [.. engine.Solution.Distances.Select((distance, task) => engine.State.LinkOf(task).Weight(distance))];
        _duals = Dense.Zeros(engine.Graph.EdgeCount, engine.Terms.Stride);
        for (int edge = 0; edge < _duals.Rows; edge++)
        {
            engine.Method.WriteDual(edge, _duals[edge]);
        }
    }

    public void ApplyTo(Engine engine) => engine.StartFrom(_centroids, _linkWeights, _duals);
}
