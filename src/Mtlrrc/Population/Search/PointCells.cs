using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The geometry behind <see cref="PointMixture"/>: compact cells of points.</summary>
internal static class PointCells
{
    private const int Rounds = 3, ChunkRows = 16;

    /// <summary>Labels for at most this many cells, made by halving the most scattered cell again and again.</summary>
    public static int[] Cut(Matrix points, int count)
    {
        var cells = new PriorityQueue<ArraySegment<int>, double>();
        cells.Enqueue(Enumerable.Range(0, points.Rows).ToArray(), -1);
        Matrix scratch = Dense.Zeros(3, points.Stride);
        while (cells.Count < count && cells.TryPeek(out ArraySegment<int> widest, out double negatedScatter)
            && negatedScatter < 0)
        {
            cells.Dequeue();
            int firstSize = Halve(points, widest, scratch);
            bool isWhole = firstSize == 0 || firstSize == widest.Count;
            foreach (ArraySegment<int> half in
                isWhole ? [widest] : (ArraySegment<int>[])[widest[..firstSize], widest[firstSize..]])
            {
                cells.Enqueue(half, isWhole ? 0 : -Scatter(points, half, scratch[0]).Total);
            }
        }

        int[] labels = new int[points.Rows];
        foreach ((int label, (ArraySegment<int> cell, _)) in cells.UnorderedItems.Index())
        {
            foreach (int point in cell)
            {
                labels[point] = label;
            }
        }

        // Halving cuts through groups that a later cell could have held whole.
        (Matrix means, int[] sizes) = Means(points, labels);
        Assign(points, means, new double[sizes.Length], labels);
        return labels;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (Matrix Means, int[] Sizes) Means(Matrix points, int[] labels)
    {
        int[] sizes = new int[labels.Max() + 1];
        Matrix means = Dense.Zeros(sizes.Length, points.Stride);
        for (int point = 0; point < labels.Length; point++)
        {
            sizes[labels[point]]++;
            Vectors.Blend(1, means[labels[point]], 1, points[point], means[labels[point]]);
        }

        for (int group = 0; group < sizes.Length; group++)
        {
            Vectors.Scale(1.0 / Math.Max(1, sizes[group]), means[group], means[group]);
        }

        return (means, sizes);
    }

    /// <summary>
    /// Gives each point the mean with the highest bonus less half the squared distance, and returns whether any label
    /// changed.
    /// </summary>
    /// <param name="points">The points.</param>
    /// <param name="means">The groups' means.</param>
    /// <param name="bonuses">One for each group.</param>
    /// <param name="labels">Each point's group.</param>
    /// <param name="whitening">What points are multiplied by to be in the means' space; default if they are
    /// there.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool Assign(Matrix points, Matrix means, double[] bonuses, int[] labels, Matrix whitening = default)
    {
        Matrix columns = Dense.Transpose(means, means.Stride);
        columns = whitening.Rows > 0 ? Dense.Product(whitening, columns) : columns;
        double[] starts = new double[means.Rows];
        for (int group = 0; group < starts.Length; group++)
        {
            starts[group] = bonuses[group] - (0.5 * Vectors.Dot(means[group], means[group]));
        }

        bool changed = false;
        Matrix buffer = Dense.Zeros(ChunkRows, columns.Stride);
        for (int first = 0; first < labels.Length; first += ChunkRows)
        {
            Matrix products = buffer.Slice(0, Math.Min(ChunkRows, labels.Length - first));
            products.Span.Clear();
            MatrixProduct.Add(points.Slice(first, products.Rows), columns, products);
            for (int row = 0; row < products.Rows; row++)
            {
                int best = Best(starts, products[row], labels[first + row]);
                changed |= best != labels[first + row];
                labels[first + row] = best;
            }
        }

        return changed;
    }

    // A tie leaves a point where it is.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Best(ReadOnlySpan<double> starts, ReadOnlySpan<double> products, int present)
    {
        int best = present;
        double highest = starts[present] + products[present];
        for (int group = 0; group < starts.Length; group++)
        {
            double score = starts[group] + products[group];
            if (score > highest)
            {
                best = group;
                highest = score;
            }
        }

        return best;
    }

    /// <summary>Writes a cell's mean, and returns its scatter and its farthest point.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Total, int Farthest) Scatter(Matrix points, ReadOnlySpan<int> cell, Span<double> mean)
    {
        WriteMean(points, cell, mean);
        double total = 0;
        double most = -1;
        int farthest = 0;
        foreach (int point in cell)
        {
            double distance = Vectors.SquaredDistance(points[point], mean);
            total += distance;
            farthest = distance > most ? point : farthest;
            most = double.MaxNative(most, distance);
        }

        return (total, farthest);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void WriteMean(Matrix points, ReadOnlySpan<int> cell, Span<double> mean)
    {
        mean.Clear();
        foreach (int point in cell)
        {
            Vectors.Blend(1, mean, 1.0 / cell.Length, points[point], mean);
        }
    }

    /// <summary>
    /// Two-means, from a cut across the line to the farthest point. It moves one half to the front and returns its
    /// size.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Halve(Matrix points, Span<int> cell, Matrix scratch)
    {
        Span<double> middle = scratch[0];
        Span<double> normal = scratch[1];
        int farthest = Scatter(points, cell, middle).Farthest;
        Vectors.Blend(1, points[farthest], -1, middle, normal);
        for (int round = 1; ; round++)
        {
            double bound = Vectors.Dot(middle, normal);
            int size = 0;
            for (int i = 0; i < cell.Length; i++)
            {
                (cell[i], cell[size]) = (cell[size], cell[i]);
                size += Vectors.Dot(points[cell[size]], normal) > bound ? 1 : 0;
            }

            if (round == Rounds || size == 0 || size == cell.Length)
            {
                return size;
            }

            WriteMean(points, cell[..size], middle);
            WriteMean(points, cell[size..], scratch[2]);
            Vectors.Blend(1, middle, -1, scratch[2], normal);
            Vectors.Blend(0.5, middle, 0.5, scratch[2], middle);
        }
    }
}
