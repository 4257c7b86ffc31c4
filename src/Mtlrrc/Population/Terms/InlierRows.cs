using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>An inlier's rows, expanded at its coefficients, as the shared terms need them.</summary>
/// <param name="Task">Its number in the source.</param>
/// <param name="Rows">Its slopes hold each row's score in η, and its curvatures the row's information.</param>
/// <param name="Whitened">Its <see cref="Posterior.Whitened"/>.</param>
/// <param name="Cluster">Its cluster.</param>
/// <param name="Scale">t.</param>
/// <param name="Levels">For each category, each row's place among the levels of all categories; −1 for none.</param>
internal sealed record InlierRows(int Task, RowSummary Rows, Matrix Whitened, int Cluster, double Scale, int[][] Levels)
{
    /// <summary>Where each category's levels start among those of all, and then their number.</summary>
    public static int[] LevelStarts(Design design)
    {
        int total = 0;
        return [0, .. design.Categories.Select(category => total += category.Effects.Length)];
    }

    /// <summary>Moves every inlier to its mode, and expands it there.</summary>
    public static InlierRows[] Of(Learner learner, RowSource source, Estimate estimate)
    {
        Population population = estimate.Population;
        int[] starts = LevelStarts(population.Design);
        var inliers = new InlierRows?[source.Count];
        learner.ForEach([.. estimate.Inliers().SelectMany(tasks => tasks)], (task, summary, classifier) =>
        {
            Assignment assignment = estimate.Assignments[task];
            Posterior posterior = classifier.Posterior;
            var rows = (RowSummary)summary;
            classifier.Step(population, rows, assignment, estimate.Modes[task]);
            if (rows.IsQuadratic)
            {
                rows.Evaluate(estimate.Modes[task]);
            }
            else
            {
                // W must come from the same curvatures as the rest, or the system need not be positive definite.
                rows.ExpandAt(estimate.Modes[task]);
                posterior.Factor(
                    rows, population.Clusters[assignment.Cluster].Covariance, assignment.Scale, assignment.Dispersion);
            }

            Vectors.Scale(-1 / assignment.Dispersion, rows.Slopes, rows.Slopes);
            Vectors.Scale(1 / assignment.Dispersion, rows.Curvatures, rows.Curvatures);
            int[][] levels = LevelsOf(population.Design, starts, source.Rows(task), rows);
            inliers[task] =
                new(task, rows, Dense.Copy(posterior.Whitened), assignment.Cluster, assignment.Scale, levels);
        });
        return [.. inliers.OfType<InlierRows>()];
    }

    private static int[][] LevelsOf(Design design, int[] starts, TaskRows rows, RowSummary summary)
    {
        int[][] levels = new int[design.Categories.Length][];
        for (int index = 0; index < levels.Length; index++)
        {
            Category category = design.Categories[index];
            levels[index] = new int[summary.Count];
            for (int row = 0; row < summary.Count; row++)
            {
                int place = category.HasContrasts ? category.PlaceOf(rows.Features(summary.SourceRows[row])) : -1;
                levels[index][row] = place < 0 ? -1 : starts[index] + place;
            }
        }

        return levels;
    }
}
