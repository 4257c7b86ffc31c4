using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>
/// The paper's baselines MTLK and HMTLK. MTLK minimises Σ f(w) + ½ λ ‖w − u‖² over the coefficients, k centres and each task's choice of
/// centre. For fixed choices that is MTLCVX with every cluster fused, so the solver alternates with k-means.
/// </summary>
internal sealed class KMeansLearning(TaskSet tasks, LinearFits starts, SolverOptions options)
{
    private const int MaxRounds = 20;

    // Fused centroids pay nothing, so any λ2 that is large enough gives the same fit.
    private const double Fusing = 1e12;

    /// <summary>MTLK, once for each λ. Each fit starts from the clusters of the last.</summary>
    public IEnumerable<LinearFits> Fit(int clusters, IEnumerable<double> lambdas) => Fit(clusters, lambdas, new bool[tasks.Count]);

    /// <summary>HMTLK: tasks that fail the Hotelling screen keep their single-task fits, and the rest go to MTLK.</summary>
    public IEnumerable<LinearFits> FitScreened(int clusters, IEnumerable<double> lambdas) => Fit(clusters, lambdas, HotellingScreen.Flag(starts.Coefficients));

    private static TaskGraph Stars(int[] labels) => TaskGraph.FromEdges(
        labels.Length, [.. labels.Select((label, task) => new TaskEdge(Array.IndexOf(labels, label), task, 1)).Where(edge => edge.From != edge.To)]);

    private IEnumerable<LinearFits> Fit(int clusters, IEnumerable<double> lambdas, bool[] leftOut)
    {
        int[] kept = [.. Enumerable.Range(0, tasks.Count).Where(task => !leftOut[task])];
        var builder = new TaskSetBuilder(tasks.FeatureNames);
        var points = new Matrix(new double[kept.Length * tasks.FeatureCount], 0, kept.Length, tasks.FeatureCount);
        foreach ((int row, int task) in kept.Index())
        {
            builder.Add(tasks.TaskIds[task], tasks.GetFeatures(task), tasks.GetResponses(task), tasks.GetWeights(task), tasks.GetOffsets(task));
            starts.Coefficients[task].CopyTo(points[row]);
        }

        TaskSet members = builder.Build();
        int[] labels = KMeans.Cluster(points, clusters, new SeededRandom(0));
        var solver = new MultiTaskSolver(members, Stars(labels), options);
        try
        {
            foreach (double lambda in lambdas)
            {
                var fits = new LinearFits(tasks.Count, tasks.FeatureCount) { Converged = false };
                starts.Coefficients.Span.CopyTo(fits.Coefficients.Span);
                starts.Intercepts.CopyTo(fits.Intercepts, 0);
                leftOut.CopyTo(fits.Outliers, 0);
                for (int round = 0; round < MaxRounds; round++)
                {
                    SolveStatus status = solver.Solve(new(lambda, Fusing, OutlierPenalty.None)).Status;
                    foreach ((int row, int task) in kept.Index())
                    {
                        fits.Set(task, solver.GetIntercept(row), solver.GetCoefficients(row));
                        fits.Coefficients[task].CopyTo(points[row]);
                    }

                    int[] moved = KMeans.Improve(points, labels).Labels;
                    if (moved.SequenceEqual(labels))
                    {
                        fits.Converged = status == SolveStatus.Converged;
                        break;
                    }

                    solver.Dispose();
                    solver = new(members, Stars(labels = moved), options);
                }

                yield return fits;
            }
        }
        finally
        {
            solver.Dispose();
        }
    }
}
