using System.Diagnostics.Metrics;

namespace Mtlrrc.Tests;

/// <summary>Listens to the library's meter, and keeps what is measured until it is disposed.</summary>
internal sealed class Measurements : IDisposable
{
    private readonly MeterListener _listener = new();
    private readonly List<(Instrument Instrument, double Value, KeyValuePair<string, object?>[] Tags)> _seen = [];

    public Measurements()
    {
        _listener.InstrumentPublished = (instrument, listener) =>
        {
            if (instrument.Meter.Name == "Mtlrrc")
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        _listener.SetMeasurementEventCallback<int>((instrument, value, tags, _) => See(instrument, value, tags));
        _listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => See(instrument, value, tags));
        _listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => See(instrument, value, tags));
        _listener.Start();
    }

    /// <summary>Goes on listening but keeps nothing, so that only the library's own allocations are left.</summary>
    public bool Discards { get; set; }

    /// <summary>An instrument's values, each with the values of its tags joined by spaces.</summary>
    public (double Value, string Tags)[] Of(string name) =>
    [
        .. from entry in _seen
           where entry.Instrument.Name == name
           select (entry.Value, string.Join(' ', entry.Tags.Select(tag => tag.Value))),
    ];

    public T Instrument<T>(string name) where T : Instrument => (T)_seen.First(entry => entry.Instrument.Name == name).Instrument;

    public string[] TagNames(string name) => [.. _seen.First(entry => entry.Instrument.Name == name).Tags.Select(tag => tag.Key)];

    public void Dispose() => _listener.Dispose();

    private void See(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object?>> tags)
    {
        if (!Discards)
        {
            lock (_seen)
            {
                _seen.Add((instrument, value, tags.ToArray()));
            }
        }
    }
}
