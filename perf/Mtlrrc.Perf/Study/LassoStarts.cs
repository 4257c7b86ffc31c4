namespace Mtlrrc.Perf;

/// <summary>The paper's single-task fits, by ten-fold cross-validated lasso. The data sets of one repetition share most tasks, which are fitted once.</summary>
internal sealed class LassoStarts(int seed)
{
    // Within a repetition a task's size and first response tell its versions apart.
    private readonly Dictionary<(int Task, int Rows, double FirstResponse), (double Intercept, double[] Coefficients)> _known = [];

    public LinearFits Fit(TaskSet tasks, Protocol protocol)
    {
        var fits = new LinearFits(tasks.Count, tasks.FeatureCount);
        for (int task = 0; task < tasks.Count; task++)
        {
            (int, int, double) key = (task, tasks.GetResponses(task).Length, tasks.GetResponses(task)[0]);
            if (!_known.TryGetValue(key, out (double Intercept, double[] Coefficients) fit))
            {
                var path = new SingleTaskPath(tasks.Rows(task), new() { Family = protocol.Family, Method = SingleTaskMethod.Lasso });
                path.Fit(new SeededRandom(seed, task));
                double[] coefficients = new double[tasks.FeatureCount];
                _known[key] = fit = (path.CopyResult(coefficients), coefficients);
            }

            // As in the authors' code, the lasso always has an intercept, and a Gaussian model then drops it.
            fits.Set(task, protocol.Intercept == InterceptMode.None ? 0 : fit.Intercept, fit.Coefficients);
        }

        return fits;
    }
}
