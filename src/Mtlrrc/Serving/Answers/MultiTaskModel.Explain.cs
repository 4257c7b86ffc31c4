namespace Mtlrrc;

public sealed partial class MultiTaskModel
{
    /// <summary>
    /// Says what matters, how the clusters differ and why a task is odd. It reads the rows, and keeps none.
    /// </summary>
    /// <param name="tasks">
    /// Rows that show how the features vary: usually those that were fitted. Features are matched by position.
    /// </param>
    /// <exception cref="ArgumentException">
    /// The features differ from the model's, or a response does not suit the family.
    /// </exception>
    public ModelExplanation Explain(TaskSet tasks)
    {
        CheckRows(tasks);
        return new(this, tasks);
    }
}
