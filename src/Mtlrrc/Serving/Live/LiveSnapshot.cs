using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Copies a live model's tasks into an immutable model.</summary>
internal static class LiveSnapshot
{
    /// <summary>Every task must have been judged against <paramref name="shared"/>.</summary>
    public static ModelState Take(LivePopulation shared, LiveTask?[] tasks)
    {
        Design design = shared.Design;
        Limits.CheckMemory(0.7 * tasks.Length * TaskPage.Footprint(design), "The model");
        Copy[] copies = [.. tasks.OfType<LiveTask>().Select(CopyOf).OfType<Copy>()];
        if (copies.Length == 0)
        {
            throw new InvalidOperationException("The live model has no tasks, and a model needs at least one.");
        }

        var solution = LearnedSolution.Empty(copies.Length, design.Stride);
        Dictionary<int, int> clusterNumbers = [];
        foreach ((int task, Copy copy) in copies.Index())
        {
            Assignment assignment = copy.Standing.Assignment;
            copy.Mode.CopyTo(solution.Coefficients[task]);
            shared.Population.WriteCenter(assignment.Cluster, copy.Shift, solution.Centroids[task]);
            clusterNumbers.TryAdd(assignment.Cluster, clusterNumbers.Count);
            solution.Clusters[task] = clusterNumbers[assignment.Cluster];
            solution.Outliers[task] = copy.Standing.IsFlagged;
            solution.OutlierShares[task] = copy.Standing.IsFlagged ? 1 - LearnedState.Retention(assignment) : 0;
            solution.Sizes[task] = copy.Weight / design.WeightScale;
        }

        var learned = new LearnedState(
            shared.Population,
            Array.ConvertAll(copies, copy => copy.Standing.Assignment),
            Array.ConvertAll(copies, copy => copy.Freedom),
            Array.ConvertAll(copies, copy => copy.Whitened));
        ModelState like = shared.State;
        IReadOnlyList<string> ids = Array.AsReadOnly(Array.ConvertAll(copies, copy => copy.Id));
        ModelState state = solution.ToState(learned, ids, like.FeatureNames, like.Regularization, like.Ridge, like.Result);
        return state with { Metadata = like.Metadata };
    }

    private static Copy? CopyOf(LiveTask task)
    {
        lock (task)
        {
            if (task.Page is not { } page)
            {
                return null;
            }

            double shift = page.IsUnknown ? 0 : page.Shared.Population.Context.Shift(page.Summary.Context);
            double weight = page.IsUnknown ? 0 : page.Summary.Weight;
            Matrix whitened = Compressed(page.Whitened, page.Shared.Design.Width);
            return new(task.Id, page.Standing, [.. page.Mode], whitened, page.ResidualFreedom, shift, weight);
        }
    }

    /// <summary>A copy of W with the same WᵀW and no more rows than coefficients, as a model keeps it.</summary>
    private static Matrix Compressed(Matrix whitened, int width)
    {
        Matrix copy = Dense.Copy(whitened);
        if (copy.Rows <= width)
        {
            return copy;
        }

        Matrix root = Dense.Zeros(width, copy.Stride);
        for (int row = 0; row < copy.Rows; row++)
        {
            Givens.Absorb(root, Math.Min(row, width), copy[row]);
        }

        return root;
    }

    private sealed record Copy(
        string Id, Standing Standing, double[] Mode, Matrix Whitened, double Freedom, double Shift, double Weight);
}
