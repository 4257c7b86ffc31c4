using System.Runtime.CompilerServices;
using Mtlrrc;
using Mtlrrc.Kernels;

// Arguments: "jit" or "aot", then the back end that must be in use.
Check.That(args[0] == (RuntimeFeature.IsDynamicCodeSupported ? "jit" : "aot"), $"the program is not compiled by {args[0]}");
Simulation data = Simulation.Generate(new SimulationOptions { TaskCount = 60, FeatureCount = 30 });
FitResult fit = MultiTaskTrainer.Fit(data.Training);
Check.That(fit.Backend.Name == args[1], $"the back end is {fit.Backend.Name}");
Check.That(fit.Solve.Status == SolveStatus.Converged, $"the fit ended with {fit.Solve.Status}");

fit.Model.Save("model.json");
MultiTaskModel model = MultiTaskModel.Load("model.json");
double error = 0, size = 0;
for (int task = 0; task < model.TaskCount; task++)
{
    ReadOnlySpan<double> row = data.Test.GetFeatures(task)[..model.FeatureCount];
    double prediction = model.Predict(task, row), response = data.Test.GetResponses(task)[0];
    Check.That(prediction == fit.Model.Predict(task, row), "the saved model predicts differently");
    (error, size) = (error + Math.Pow(response - prediction, 2), size + (response * response));
}

Check.That(error < 0.1 * size, $"the relative test error is {error / size}");
Check.That(model.FitNewTask(data.Test.GetFeatures(0), data.Test.GetResponses(0)).Status == SolveStatus.Converged, "a new task did not converge");

using MultiTaskSolver solver = fit.CreateSolver(data.Training);
solver.ReplaceTask(0, data.Test.GetFeatures(0), data.Test.GetResponses(0));
Check.That(solver.Solve(model.Regularization).Status == SolveStatus.Converged, "a refit did not converge");
Check.That(VectorPenalty.Lasso(2.5).Loss([3, 4]) == 9.375, "a public kernel gave the wrong loss");
Console.WriteLine($"Fitted with {fit.Backend.Description} and {fit.Backend.VectorBits}-bit vectors; relative test error {error / size:F4}.");

await Deliveries.Serve([]);
