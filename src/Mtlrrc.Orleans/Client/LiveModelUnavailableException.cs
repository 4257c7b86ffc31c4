namespace Mtlrrc;

/// <summary>
/// The cluster is overloaded, its storage is down, or a shard did not answer in time. Some of a write may have been
/// made durable. Sending it again with the same idempotency key completes it, and counts nothing twice.
/// </summary>
/// <param name="message">The cause.</param>
public sealed class LiveModelUnavailableException(string? message) : Exception(message);
