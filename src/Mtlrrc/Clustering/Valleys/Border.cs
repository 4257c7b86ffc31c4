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

    public bool IsClear => Depth >= ClearDepth;

    public static Border Measure(Terrain terrain, int[] first, int[] second)
    {
        double linear = new LinearView(terrain, first, second).ValleyDepth();
        double curved = CurvedView.ValleyDepth(terrain.Points, first, second);
        double depth = Math.Max(linear, curved);

        // A pair with 1/m of the points is one of about m, and the best of m normal deviates has a square of 2 ln m.
        double chances = (double)terrain.Points.Rows / (first.Length + second.Length);
        depth = Math.Sqrt(Math.Max(0, (depth * depth) - (2 * Math.Log(chances))));
        return new(first, second, depth + (terrain.AreClose(first, second) ? 0 : EmptyGapCredit), linear >= curved);
    }
}
