using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The rows of all the tasks, as one task's.</summary>
internal sealed class PooledSummary(Learner learner, Design design) : TaskSummary(design.Stride)
{
    // Each part of the tasks has a Gram matrix of its own, so they are few.
    private const int MostParts = 8, LeastTasksPerPart = 32;

    private readonly double[] _expansion = new double[design.Stride];

    public override bool IsQuadratic => design.Likelihood.IsQuadratic;

    public override void ExpandAt(ReadOnlySpan<double> coefficients)
    {
        coefficients.CopyTo(_expansion);
        Root = (long)learner.Source.Count * learner.Source.MostRootRows > design.Width
            ? Dense.RootOfGram(SumGrams())
            : Stack();
    }

    // Columns are standardised, so this is about the move of a typical row.
    public override double Movement(ReadOnlySpan<double> coefficients) =>
        Math.Sqrt(Vectors.SquaredDistance(coefficients, _expansion));

    private Matrix Stack()
    {
        int rows = learner.Source.MostRootRows;
        Matrix stack = Dense.Zeros(learner.Source.Count * rows, design.Stride);
        learner.ForEach(null, (task, summary, _) =>
        {
            summary.ExpandAt(_expansion);
            summary.Root.Span.CopyTo(stack.Slice(task * rows, rows).Span);
        });
        return stack;
    }

    private Matrix SumGrams()
    {
        int count = learner.Source.Count;
        var parts = new Blocks(count, Math.Max(LeastTasksPerPart, (count + MostParts - 1) / MostParts));
        var grams = new Matrix[parts.Count];
        learner.Pool.Run(parts.Count, (part, worker) =>
        {
            grams[part] = Dense.Zeros(Marginal.Order(design.Width), design.Stride);
            var sums = new GramSums(grams[part], default, default);
            for (int task = parts.First(part); task < parts.End(part); task++)
            {
                TaskSummary summary = learner.Source.Load(task, worker);
                summary.ExpandAt(_expansion);
                sums.Add(summary.Root, summary.IsTriangular, 1);
            }
        });
        foreach (Matrix gram in grams.AsSpan(1))
        {
            Vectors.Blend(1, grams[0].Span, 1, gram.Span, grams[0].Span);
        }

        Matrix total = grams[0].Slice(0, design.Width);
        MatrixProduct.MirrorUpper(total);
        return total;
    }
}
