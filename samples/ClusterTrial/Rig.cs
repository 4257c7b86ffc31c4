using System.Net;
using System.Net.Http.Json;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace Mtlrrc.Samples;

/// <summary>The processes of one trial, all on loopback, and a folder for their files. It ends them all.</summary>
internal sealed class Rig : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("mtlrrc-cluster-");
    private readonly List<Server> _servers = [];
    private readonly CancellationTokenSource _deadline;
    private readonly PosixSignalRegistration[] _signals;
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });

    // Below the ports that outgoing connections take, so that a killed server finds its own still free.
    private int _nextPort = Random.Shared.Next(20_000, 30_000);

    public Rig(TimeSpan limit)
    {
        _deadline = new(limit);
        _signals = [.. new[] { PosixSignal.SIGINT, PosixSignal.SIGTERM }.Select(signal =>
            PosixSignalRegistration.Create(signal, context =>
            {
                context.Cancel = true;
                _deadline.Cancel();
            }))];
        int port = TakePort();
        Redis = Add(new(
            port, "redis-server", "--bind", "127.0.0.1", "--port", $"{port}", "--dir", _folder.FullName,
            "--appendonly", "yes", "--appendfsync", "always", "--save", ""));
    }

    public CancellationToken Token => _deadline.Token;

    public Server Redis { get; }

    public List<Server> Nodes { get; } = [];

    public static byte[] Json<T>(T body) => JsonSerializer.SerializeToUtf8Bytes(body, JsonSerializerOptions.Web);

    /// <summary>Starts Redis and three nodes, and waits until each has its share of the shards.</summary>
    public async Task StartClusterAsync(params string[] flags)
    {
        Redis.Start();
        await UntilAsync(async () => (await AskRedisAsync("PING", "\n")).StartsWith("+PONG", StringComparison.Ordinal));
        for (int node = 0; node < 3; node++)
        {
            string[] place = ["--redis", $"127.0.0.1:{Redis.Port}", "--silo-port", $"{TakePort()}"];
            Nodes.Add(StartSample("Cluster", [.. place, .. flags]));
        }

        await SettleAsync();
    }

    public Server StartSample(string name, params string[] flags)
    {
        int port = TakePort();
        string program = Path.Combine(AppContext.BaseDirectory, $"Mtlrrc.Samples.{name}.dll");
        string state = Path.Combine(_folder.FullName, $"{port}");
        Server server =
            Add(new(port, "dotnet", [program, "--urls", $"http://127.0.0.1:{port}", "--state", state, .. flags]));
        server.Start();
        return server;
    }

    /// <summary>Waits until every node answers, and the shards are spread evenly over all of them.</summary>
    public Task SettleAsync() => UntilAsync(async () =>
    {
        LiveShardState[][] views =
            await Task.WhenAll(Nodes.Select(node => GetAsync<LiveShardState[]>(node, "/shards")));
        int[] shares = [.. views[0].CountBy(shard => shard.Node).Select(share => share.Value)];
        return shares.Length == Nodes.Count && shares.Max() - shares.Min() <= 1;
    });

    /// <summary>Asks again, through any failure to answer, until the condition holds.</summary>
    public async Task UntilAsync(Func<Task<bool>> condition)
    {
        while (true)
        {
            Token.ThrowIfCancellationRequested();
            Nodes.ForEach(node => node.RestartIfEnded());
            try
            {
                if (await condition())
                {
                    return;
                }
            }
            catch (Exception error) when (IsOutage(error))
            {
                // Not yet.
            }

            await Task.Delay(100, Token);
        }
    }

    public Task<T> GetAsync<T>(Server server, string route) => SendAsync<T>(HttpMethod.Get, server[route], null);

    public Task<T> PostAsync<T>(Server server, string route, byte[] json, string? key = null) =>
        SendAsync<T>(HttpMethod.Post, server[route], json, key);

    public async Task<T> SendAsync<T>(HttpMethod method, Uri address, byte[]? json, string? key = null)
    {
        // A frozen node takes a connection and never answers.
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(Token);
        patience.CancelAfter(TimeSpan.FromSeconds(20));
        using var request = new HttpRequestMessage(method, address);
        request.Content =
            json is null ? null : new ByteArrayContent(json) { Headers = { ContentType = new("application/json") } };
        if (key is not null)
        {
            request.Headers.Add("Idempotency-Key", key);
        }

        using HttpResponseMessage response = await _http.SendAsync(request, patience.Token);
        HttpContent content = response.EnsureSuccessStatusCode().Content;
        return content.Headers.ContentLength == 0 ? default! : (await content.ReadFromJsonAsync<T>(patience.Token))!;
    }

    /// <summary>Sends one inline command, and reads the reply up to that ending.</summary>
    public async Task<string> AskRedisAsync(string command, string ending)
    {
        using var client = new TcpClient();
        await client.ConnectAsync(IPAddress.Loopback, Redis.Port, Token);
        using var reader = new StreamReader(client.GetStream());
        await client.GetStream().WriteAsync(System.Text.Encoding.ASCII.GetBytes($"{command}\r\n"), Token);
        string reply = "";
        while (!reply.EndsWith(ending, StringComparison.Ordinal) && await reader.ReadLineAsync(Token) is { } line)
        {
            reply += $"{line}\n";
        }

        return reply;
    }

    public void PrintLogs() => _servers.ForEach(server =>
        Console.Error.WriteLine($"--- The last lines from port {server.Port}\n{string.Join('\n', server.Log)}"));

    public void Dispose()
    {
        _deadline.Cancel();
        _servers.ForEach(server => server.Dispose());
        Array.ForEach(_signals, signal => signal.Dispose());
        _http.Dispose();
        _deadline.Dispose();
        _folder.Delete(recursive: true);
    }

    // A request that the cluster calls wrong is a failure of the trial.
    private static bool IsOutage(Exception error) =>
        error is HttpRequestException { StatusCode: null or >= HttpStatusCode.InternalServerError }
            or OperationCanceledException or IOException or SocketException;

    private Server Add(Server server)
    {
        _servers.Add(server);
        return server;
    }

    public int TakePort()
    {
        while (true)
        {
            using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            try
            {
                socket.Bind(new IPEndPoint(IPAddress.Loopback, ++_nextPort));
                return _nextPort;
            }
            catch (SocketException)
            {
                // It is taken.
            }
        }
    }
}
