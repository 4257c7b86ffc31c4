namespace Mtlrrc;

/// <summary>The valley between two groups that touch, as measured when they had these members.</summary>
/// <param name="First">One group's observations.</param>
/// <param name="Second">The other's.</param>
/// <param name="Depth">The valley's depth in standard errors, in the view that shows it best.</param>
/// <param name="IsStraight">Whether that is the linear view.</param>
internal sealed record Border(int[] First, int[] Second, double Depth, bool IsStraight)
{
    /// <summary>The depth from which a valley is clear. A normal deviate passes it once in a thousand.</summary>
    public const double ClearDepth = 3.1;

    // A gap that no ordinary neighbourhood crosses is evidence from all directions, which one view cannot show.
    private const double EmptyGapCredit = 0.5;

    // A gap in a sample that one normal curve fits is chance. Two curves have more freedom, so their statistic counts for less.
    private const double NormalityShare = 0.65;

    public bool IsClear => Depth >= ClearDepth;

    public static Border Measure(Terrain terrain, int[] first, int[] second)
    {
        var view = new LinearView(terrain, first, second);
        double linear = view.ValleyDepth();
        double curved = CurvedView.ValleyDepth(terrain.Points, first, second);
        double depth = Math.Max(linear, curved);
        depth = Math.Sqrt(Math.Max(0, (depth * depth) - Luck(terrain, first.Length + second.Length)));
        depth += terrain.AreClose(first, second) ? 0 : EmptyGapCredit;
        bool isStraight = linear >= curved;
        return new(first, second, isStraight ? Math.Min(depth, NormalityShare * view.DepartureFromNormal()) : depth, isStraight);
    }

    /// <summary>The depth that a view of two groups with this many points must show for their border to stand a chance.</summary>
    public static double PromisingDepth(Terrain terrain, int size) =>
        Math.Max(ClearDepth, Math.Sqrt(Math.Pow(ClearDepth - EmptyGapCredit, 2) + Luck(terrain, size)));

    // A pair with 1/m of the points is one of about m, and the best of m normal deviates has a square of 2 ln m.
    private static double Luck(Terrain terrain, int size) => 2 * Math.Log((double)terrain.Points.Rows / size);
}
