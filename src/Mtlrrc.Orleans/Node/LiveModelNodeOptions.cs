using System.Net;

namespace Mtlrrc;

/// <summary>Where a node listens, and where it finds the other nodes and its storage.</summary>
public sealed class LiveModelNodeOptions
{
    /// <summary>
    /// A StackExchange.Redis connection string, such as <c>127.0.0.1:6379</c>, for membership and storage. If null,
    /// this process is the whole cluster, and stores in <see cref="Folder"/>.
    /// </summary>
    public string? Redis { get; set; }

    /// <summary>The folder of a cluster without Redis: <c>state</c>.</summary>
    public string Folder { get; set; } = "state";

    /// <summary>
    /// The address on which it listens, and by which other nodes reach it: loopback. Keep it private.
    /// </summary>
    public IPAddress Address { get; set; } = IPAddress.Loopback;

    /// <summary>The port on which it listens to other nodes: 11111.</summary>
    public int SiloPort { get; set; } = 11111;

    /// <summary>Sets its nodes and keys apart from those of other clusters on the same Redis: <c>mtlrrc</c>.</summary>
    public string ClusterName { get; set; } = "mtlrrc";

    /// <summary>
    /// How long a node has to answer a probe: two seconds. After about three misses it is declared dead.
    /// </summary>
    public TimeSpan ProbeTimeout { get; set; } = TimeSpan.FromSeconds(2);
}
