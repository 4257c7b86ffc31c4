using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The dense corner of a <see cref="SharedSystem"/>: the basis terms' coefficients and the centroids. With the
/// centroids eliminated it is a small Gaussian model of those coefficients, in which each term's τ² is learned.
/// </summary>
internal sealed class BasisBlock
{
    private const int Sweeps = 2;

    // The least share of the rows' information that rounding is taken to spoil.
    private const double Rounding = 1e-9;

    private readonly BasisTerm[] _terms;
    private readonly double _vagueVariance;
    private readonly double[] _variances;

    // For each cluster, L⁻¹ of its centroid's precision, and that times the information that it shares.
    private readonly Matrix[] _centroidFactors;
    private readonly Matrix[] _couplings;
    private readonly Matrix _information;
    private readonly double[] _scoreAtZero;
    private Matrix _covariance;

    /// <param name="population">The present fit.</param>
    /// <param name="sums">What the rows say.</param>
    /// <param name="centroidPrecisions">The prior's.</param>
    /// <param name="centroidGradients">A row for each cluster, with the prior's part.</param>
    public BasisBlock(
        Population population, BasisSums sums, ReadOnlySpan<double> centroidPrecisions, Matrix centroidGradients)
    {
        Sums = sums;
        _terms = population.Design.BasisTerms;
        _vagueVariance = Policy.VagueVariance(population.Design.Likelihood);
        _variances = Array.ConvertAll(_terms, term => term.Variance);
        _centroidFactors = new Matrix[centroidGradients.Rows];
        _couplings = new Matrix[centroidGradients.Rows];
        _information = Dense.Copy(sums.Information);
        for (int cluster = 0; cluster < _couplings.Length; cluster++)
        {
            _centroidFactors[cluster] = Dense.InverseFactor(sums.OfCentroids[cluster], centroidPrecisions);
            _couplings[cluster] = Dense.LowerProduct(_centroidFactors[cluster], sums.WithCentroids[cluster]);
            MatrixProduct.AddGram(_couplings[cluster], _information, -1);
        }

        MatrixProduct.MirrorUpper(_information);
        RestoreDefiniteness();
        Effects = new double[sums.Stride];
        _terms.SelectMany(term => term.Effects).ToArray().CopyTo(Effects, 0);
        _scoreAtZero = Dense.Times(_information, Effects);
        Vectors.Blend(1, _scoreAtZero, 1, Eliminated(sums.Score, centroidGradients), _scoreAtZero);
        _covariance = CovarianceAt(_variances);
    }

    public BasisSums Sums { get; }

    /// <summary>The present coefficients of all terms, padded to the stride.</summary>
    public double[] Effects { get; }

    /// <summary>The prior precision of each.</summary>
    public double[] Precisions => PrecisionsAt(_variances);

    /// <summary>The coefficients' effective degrees of freedom.</summary>
    public double Freedom => Vectors.Dot(_covariance.Span, _information.Span);

    /// <summary>Learns each term's τ² in turn, and returns the log evidence gained.</summary>
    public double LearnVariances()
    {
        double gain = 0;
        for (int turn = 0; turn < Sweeps * _terms.Length; turn++)
        {
            int term = turn % _terms.Length;
            TermVariance evidence = Conditional(term);
            double before = _variances[term];

            // From next to nothing the iteration would climb too slowly, so it starts no lower than the rows can feel.
            double felt = Math.Min(_vagueVariance, 1 / evidence.Information.Max());
            double after = evidence.Learn(Math.Max(before, felt), _vagueVariance);
            double rise = evidence.Evidence(after) - evidence.Evidence(before);
            _variances[term] = rise > 0 ? after : before;
            gain += Math.Max(0, rise);
        }

        _covariance = CovarianceAt(_variances);
        return gain;
    }

    /// <summary>The terms that are left once those that add too little evidence have gone, the weakest first.</summary>
    /// <param name="isOptional">Whether a term may go.</param>
    /// <param name="leastEvidence">What it must add to that of the others to stay.</param>
    public BasisTerm[] Prune(Func<Basis, bool> isOptional, double leastEvidence)
    {
        List<int> kept = [.. Enumerable.Range(0, _terms.Length)];
        double Earned(int term)
        {
            TermVariance evidence = Conditional(term);
            _variances[term] = evidence.Learn(_variances[term], _vagueVariance);
            return evidence.Evidence(_variances[term]);
        }

        int[] dropped;
        do
        {
            (double Evidence, int Term)[] ranked =
                [.. kept.Where(term => isOptional(_terms[term].Basis)).Select(term => (Earned(term), term)).Order()];

            // Terms that add nothing go together. One that adds little may be sharing its credit, so it goes alone.
            dropped = [.. ranked.TakeWhile((term, rank) => term.Evidence < (rank == 0 ? leastEvidence : 0))
                .Select(term => term.Term)];
            kept.RemoveAll(dropped.Contains);
            Array.ForEach(dropped, term => _variances[term] = TermVariance.Least * TermVariance.Least);
        }
        while (dropped.Length > 0);

        _covariance = CovarianceAt(_variances);
        BasisTerm[] terms = TermsAt(Dense.Times(_covariance, _scoreAtZero));
        return [.. kept.Select(term => terms[term])];
    }

    /// <summary>Solves this corner exactly.</summary>
    public void Solve(
        ReadOnlySpan<double> effects, Matrix centroids, Span<double> solvedEffects, Matrix solvedCentroids)
    {
        MatrixVector.CombineRows(_covariance, Eliminated(effects, centroids), default, solvedEffects);
        for (int cluster = 0; cluster < centroids.Rows; cluster++)
        {
            Matrix factor = _centroidFactors[cluster];
            Span<double> half = Dense.Times(factor, centroids[cluster]).AsSpan(0, factor.Rows);
            Vectors.Blend(1, half, -1, Dense.Times(_couplings[cluster], solvedEffects).AsSpan(0, factor.Rows), half);
            MatrixVector.CombineRows(factor, half, default, solvedCentroids[cluster]);
        }
    }

    /// <summary>The terms with these coefficients, and with the variances that were learned.</summary>
    public BasisTerm[] TermsAt(double[] effects) =>
    [
        .. _terms.Select((term, index) => term with
        {
            Effects = effects[Sums.Starts[index]..Sums.Starts[index + 1]],
            Covariance =
                [.. from row in PlacesOf(index) from column in PlacesOf(index) select _covariance[row][column]],
            Variance = _variances[index],
        }),
    ];

    /// <summary>
    /// The information is a difference, which rounding can leave indefinite where the tasks take up nearly all of it. A
    /// raised diagonal only shortens Newton's step, so it is raised until the matrix is safely positive definite.
    /// </summary>
    private void RestoreDefiniteness()
    {
        for (double share = Rounding; double.IsFinite(share); share *= 100)
        {
            Raise(share);
            if (Cholesky.TryFactor(Dense.Copy(_information)))
            {
                Raise(share);
                return;
            }
        }

        throw Dense.Overflow();

        void Raise(double share)
        {
            for (int place = 0; place < _information.Rows; place++)
            {
                double raise = share * (Sums.RowInformation[place] + (1 / _vagueVariance));
                _information[place][place] += raise;
                Sums.Information[place][place] += raise;
            }
        }
    }

    private int[] PlacesOf(int term) => [.. Enumerable.Range(Sums.Starts[term], _terms[term].Basis.Count)];

    private double[] PrecisionsAt(double[] variances) =>
        [.. _terms.SelectMany((term, index) => Enumerable.Repeat(1 / variances[index], term.Basis.Count))];

    private Matrix CovarianceAt(double[] variances) =>
        Dense.Gram(Dense.InverseFactor(_information, PrecisionsAt(variances)), _information.Rows);

    /// <summary>A right-hand side for the coefficients, less what the centroids would take up.</summary>
    private double[] Eliminated(ReadOnlySpan<double> effects, Matrix centroids)
    {
        double[] result = [.. effects];
        for (int cluster = 0; cluster < centroids.Rows; cluster++)
        {
            double[] half = Dense.Times(_centroidFactors[cluster], centroids[cluster]);
            Vectors.Scale(-1, half, half);
            MatrixVector.CombineRows(_couplings[cluster], half, result, result);
        }

        return result;
    }

    /// <summary>
    /// What the rows say of one term with the others integrated out, along axes that they measure independently.
    /// </summary>
    private TermVariance Conditional(int term)
    {
        // Its prior is put in and taken out again, so it must be too weak to swamp the rows in rounding.
        int[] places = PlacesOf(term);
        double precision = (1e-3 * places.Average(place => Sums.RowInformation[place])) + (1 / _vagueVariance);
        double[] variances = [.. _variances];
        variances[term] = 1 / precision;
        Matrix covariance = CovarianceAt(variances);
        (double[] uncertainties, Matrix axes) = Dense.Eigen(Dense.Select(covariance, places));
        double[] mean = new double[axes.Stride];
        Dense.Times(covariance, _scoreAtZero).AsSpan(places[0], places.Length).CopyTo(mean);
        double[] along = Dense.Times(axes, mean);
        return new(
            [.. uncertainties.Select((uncertainty, axis) => along[axis] / uncertainty)],
            Array.ConvertAll(uncertainties, uncertainty => Math.Max(0, (1 / uncertainty) - precision)));
    }
}
