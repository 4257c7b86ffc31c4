namespace Mtlrrc.Tests;

/// <summary>One row with its truth.</summary>
/// <param name="Numbers">The features that are not categories.</param>
/// <param name="Levels">Its level of each category.</param>
/// <param name="Mean">The true mean response.</param>
/// <param name="Response">The response, in the mean's units.</param>
/// <param name="Weight">The weight or the trials that a user would give.</param>
/// <param name="Precision">What the row is truly worth: its weight over its dispersion.</param>
internal sealed record DrawnRow(
    double[] Numbers, int[] Levels, double Mean, double Response, double Weight, double Precision);

/// <summary>The tasks and rows that one seed gives a <see cref="Scenario"/>.</summary>
internal sealed class Draw
{
    private readonly SeededRandom _random;
    private readonly double[][] _levelEffects;
    private readonly double[][][] _ownLevelEffects;
    private readonly double[] _noises;

    public Draw(Scenario scenario, int seed)
    {
        _random = new(seed, 77);
        Scenario = scenario;
        IEnumerable<int> tasks = Enumerable.Range(0, scenario.Tasks);
        double[][] centroids = [.. Enumerable.Range(0, scenario.Clusters).Select(Centroid)];
        _levelEffects = [.. scenario.Categories.Select(category => Normals(category.Levels, category.Spread))];
        _ownLevelEffects = [.. tasks.Select(_ => Array.ConvertAll(scenario.Categories, OwnEffects))];
        Sizes = [.. tasks.Select(_ => scenario.HasSizes ? 100 * Math.Exp(_random.NextNormal()) : 1)];
        _noises = [.. Sizes.Select(size =>
            scenario.HasSizes ? 0.15 * size : Math.Exp(scenario.NoiseSpread * _random.NextNormal()))];
        Coefficients = [.. tasks.Select(task =>
            Scatter(task < scenario.Outliers ? FarFrom(centroids) : centroids[scenario.ClusterOf(task)]))];
        Training = [.. tasks.Select(task => MoreRows(task, scenario.Rows))];
        Test = [.. tasks.Select(task => MoreRows(task, scenario.TestRows, firstVisit: scenario.Rows))];
        for (int task = scenario.Outliers; task < scenario.FirstSound; task++)
        {
            DrawnRow row = Training[task][3];
            Training[task][3] = task < scenario.Outliers + scenario.ResponseCodes
                ? row with { Response = Scenario.Code }
                : row with { Numbers = [Scenario.Code, .. row.Numbers[1..]] };
        }
    }

    public Scenario Scenario { get; }

    /// <summary>Each task's true slopes and then its intercept. Changing them changes later rows.</summary>
    public double[][] Coefficients { get; }

    public double[] Sizes { get; }

    public DrawnRow[][] Training { get; }

    public DrawnRow[][] Test { get; }

    public IEnumerable<int> SoundTasks => Enumerable.Range(Scenario.FirstSound, Scenario.Tasks - Scenario.FirstSound);

    public static double MeanOf(Family family, double eta) => family switch
    {
        Family.Gaussian => eta,
        Family.Binomial => 1 / (1 + Math.Exp(-eta)),
        _ => Math.Exp(eta),
    };

    public static double VarianceOf(Family family, double mean) => family switch
    {
        Family.Gaussian => 1,
        Family.Binomial => mean * (1 - mean),
        _ => mean,
    };

    /// <summary>A Poisson count. A large one is as good as normal.</summary>
    public static double NextCount(SeededRandom random, double mean)
    {
        if (mean > 300)
        {
            return Math.Round(mean + (Math.Sqrt(mean) * random.NextNormal()));
        }

        int count = 0;
        double least = Math.Exp(-mean);
        for (double product = random.NextDouble(); product > least; product *= random.NextDouble())
        {
            count++;
        }

        return count;
    }

    public static double[] Y(DrawnRow[] rows) => Array.ConvertAll(rows, row => row.Response);

    public double[] X(DrawnRow[] rows) => [.. rows.SelectMany(Features)];

    public double[]? Weights(DrawnRow[] rows) =>
        Scenario.Recording is Recording.Plain or Recording.Thousands ? null : Array.ConvertAll(rows, row => row.Weight);

    public double[] Features(DrawnRow row) =>
    [
        .. row.Numbers,
        .. Scenario.Categories.SelectMany((category, index) => category.IsOneHot
            ? Enumerable.Range(0, category.Levels).Select(level => level == row.Levels[index] ? 1.0 : 0)
            : [row.Levels[index]]),
    ];

    public TaskSet Build()
    {
        var builder = new TaskSetBuilder(Features(Training[0][0]).Length);
        int feature = Scenario.Features;
        foreach (CategoryPlan category in Scenario.Categories)
        {
            if (!category.IsOneHot)
            {
                builder.SetLevels(feature, [.. Enumerable.Range(0, category.Levels).Select(level => $"level {level}")]);
            }

            feature += category.IsOneHot ? category.Levels : 1;
        }

        foreach ((int task, DrawnRow[] rows) in Training.Index())
        {
            if (Scenario.Recording == Recording.Trials)
            {
                builder.AddTrials(
                    $"t{task}", X(rows), [.. rows.Select(row => Math.Round(row.Response * row.Weight))], Weights(rows));
            }
            else
            {
                builder.Add($"t{task}", X(rows), Y(rows), Weights(rows));
            }
        }

        return builder.Build();
    }

    public FitResult Fit() => MultiTaskTrainer.Fit(Build(), Scenario.Options);

    /// <summary>The model's predictions of the sound tasks' test rows.</summary>
    public double[] Predictions(MultiTaskModel model) =>
        [.. SoundTasks.SelectMany(task => Test[task].Select(row => model.Predict(task, Features(row))))];

    /// <summary>The mean squared error against the true means of the sound tasks' test rows.</summary>
    public double Error(Func<int, DrawnRow, double> predict) =>
        SoundTasks.SelectMany(task => Test[task].Select(row => Math.Pow(predict(task, row) - row.Mean, 2))).Average();

    public double Error(MultiTaskModel model) => Error((task, row) => model.Predict(task, Features(row)));

    public DrawnRow[] MoreRows(int task, int count, int firstVisit = 0) =>
        [.. Enumerable.Range(firstVisit, count).Select(visit => NextRow(task, visit))];

    private double[] Normals(
        int count, double spread) => [.. Enumerable.Range(0, count).Select(_ => spread * _random.NextNormal())];

    private double[] OwnEffects(CategoryPlan category) =>
        category.TaskSpread > 0 ? Normals(category.Levels, category.TaskSpread) : [];

    private double[] Centroid(int cluster)
    {
        if (Scenario.IsWide)
        {
            return [.. Normals(Scenario.Features, Scenario.Effect), Scenario.Intercept];
        }

        int side = (int)Math.Ceiling(Math.Pow(Scenario.Clusters, 1.0 / Scenario.Features));
        double[] centroid = [.. new double[Scenario.Features], Scenario.Intercept];
        for (int feature = 0; feature < Scenario.Features; feature++, cluster /= side)
        {
            double place = (cluster % side) - (0.5 * (side - 1));
            centroid[feature] = (feature % 2 == 0 ? Scenario.Effect : -Scenario.Effect) + (place * Scenario.Separation);
        }

        return centroid;
    }

    private double[] FarFrom(double[][] centroids)
    {
        while (true)
        {
            double[] point = [.. Normals(Scenario.Features, Scenario.Separation), Scenario.Intercept];
            if (centroids.All(centroid => Plain.Distance(centroid, point) >= Scenario.Separation))
            {
                return point;
            }
        }
    }

    private double[] Scatter(double[] centroid)
    {
        double[] factors = Normals(centroid.Length, 1);
        double[] coefficients = [.. centroid];
        foreach (Loading loading in Scenario.Loadings)
        {
            coefficients[loading.Column] += loading.Value * factors[loading.Factor];
        }

        return coefficients;
    }

    private DrawnRow NextRow(int task, int visit)
    {
        double[] numbers = Normals(Scenario.Features, 1);
        numbers[0] = Scenario.IsGrowth ? visit : numbers[0];
        double eta = Plain.Dot(numbers, Coefficients[task]) + Coefficients[task][^1];
        int[] levels = new int[Scenario.Categories.Length];
        foreach ((int index, CategoryPlan category) in Scenario.Categories.Index())
        {
            int choices = category.IsNested ? category.Levels / Scenario.Tasks : category.Levels;
            levels[index] = (category.IsNested ? task * choices : 0) + _random.Next(choices);
            eta += _levelEffects[index][levels[index]] + _ownLevelEffects[task][index].ElementAtOrDefault(levels[index]);
        }

        double mean = MeanOf(Scenario.Family, Sizes[task] * eta);
        double weight = Scenario.Recording switch
        {
            Recording.Rates => Math.Exp(3 + (1.5 * _random.NextNormal())),
            Recording.Trials => 5 + _random.Next(45),
            Recording.Survey => 500 + _random.Next(4500),
            _ => 1,
        };
        double units = Scenario.Recording switch
        {
            Recording.Thousands => 1000,
            Recording.Survey => 1,
            _ => weight,
        };
        double response = Scenario.Family switch
        {
            Family.Gaussian => mean + (_noises[task] * _random.NextNormal()),
            Family.Binomial => Enumerable.Range(0, (int)units).Count(_ => _random.NextDouble() < mean) / units,
            _ => NextCount(_random, mean * units) / units,
        };

        // Survey weights have a mean of 2,750 and a mean square of 9.25 million, which set their design effect.
        double precision = Scenario.Recording == Recording.Survey ? weight * 2750 / 9.25e6 : units;
        return new(numbers, levels, mean, response, weight, precision / (_noises[task] * _noises[task]));
    }
}
