namespace Mtlrrc.Kernels;

/// <summary>
/// A fixed number of doubles held in registers. Kernels are written once against this and compiled for each width.
/// </summary>
internal unsafe interface ILanes<TSelf> where TSelf : struct, ILanes<TSelf>
{
    static abstract int Count { get; }

    static abstract TSelf operator +(TSelf left, TSelf right);

    static abstract TSelf operator -(TSelf left, TSelf right);

    static abstract TSelf operator *(TSelf left, TSelf right);

    static abstract TSelf All(double value);

    static abstract TSelf Load(double* source);

    static abstract void Store(TSelf value, double* destination);

    /// <summary>left × right + addend, fused where the hardware can.</summary>
    static abstract TSelf MultiplyAdd(TSelf left, TSelf right, TSelf addend);

    /// <summary>
    /// sum += *factor × value. Written this way the factor is broadcast as it is loaded and the sum stays in its
    /// register, which doubles the speed of a loop that does little else.
    /// </summary>
    static abstract void AddMultiple(ref TSelf sum, double* factor, TSelf value);

    static abstract double Sum(TSelf value);
}

/// <summary>One hardware register, with the operations that only element-wise kernels need.</summary>
internal unsafe interface IRegister<TSelf> : ILanes<TSelf> where TSelf : struct, IRegister<TSelf>
{
    static abstract TSelf operator /(TSelf left, TSelf right);

    static abstract TSelf LoadSingles(float* source);

    static abstract void StoreSingles(TSelf value, float* destination);

    /// <summary>Writes the sums of four registers' lanes, side by side.</summary>
    static abstract void StoreSums(TSelf first, TSelf second, TSelf third, TSelf fourth, double* destination);

    static abstract TSelf Abs(TSelf value);

    static abstract TSelf Sqrt(TSelf value);

    static abstract TSelf Exp(TSelf value);

    /// <summary>Lane by lane: left &lt; right ? whenLess : otherwise.</summary>
    static abstract TSelf IfLess(TSelf left, TSelf right, TSelf whenLess, TSelf otherwise);
}
