namespace Mtlrrc;

/// <summary>A row to learn from.</summary>
/// <param name="Task">The task's id. A new one is added.</param>
/// <param name="Features">One value for each feature.</param>
/// <param name="Response">The response. A binomial one is 0, 1 or a share of successes.</param>
/// <param name="Weight">Its weight. For a share it is the trials.</param>
/// <param name="Offset">A term added to the linear predictor, such as log exposure.</param>
/// <param name="Time">Its time, if the model has one.</param>
public sealed record LiveRow(
    string Task, double[] Features, double Response, double Weight = 1, double Offset = 0, double? Time = null);

/// <summary>A row to predict.</summary>
/// <param name="Task">The task's id. An unknown one is predicted from the population, and is not added.</param>
/// <param name="Features">One value for each feature.</param>
/// <param name="Level">The share of new responses that the bounds should hold.</param>
/// <param name="Offset">A term added to the linear predictor, such as log exposure.</param>
/// <param name="Time">Its time, if the model has one.</param>
/// <param name="Weight">Its weight. For a binomial row it is the trials.</param>
/// <param name="RequiresTask">Whether an unknown task is a <see cref="KeyNotFoundException"/> instead.</param>
public sealed record LiveQuestion(
    string Task,
    double[] Features,
    double Level = 0.9,
    double Offset = 0,
    double? Time = null,
    double Weight = 1,
    bool RequiresTask = false);

/// <summary>What became of a batch of rows.</summary>
/// <param name="Learned">The rows that were learned from.</param>
/// <param name="Refused">For each other row, its index in the batch and the reason.</param>
public sealed record LiveReceipt(int Learned, IReadOnlyList<string> Refused);

/// <summary>What a live model makes of one task.</summary>
/// <param name="Rows">The rows that it has been given, as <see cref="LiveModel.GetRowCount"/> counts them.</param>
/// <param name="Cluster">The cluster that best explains them.</param>
/// <param name="IsOutlier">Whether it fits no cluster.</param>
/// <param name="OutlierScore">How strange it is; larger is stranger.</param>
public sealed record LiveTaskState(long Rows, int Cluster, bool IsOutlier, double OutlierScore);
