using System.Net;
using Microsoft.AspNetCore.Mvc;
using Mtlrrc;
using Mtlrrc.Samples;

WebApplicationBuilder builder = Sample.CreateBuilder(args);
ConfigurationManager flags = builder.Configuration;
builder.Logging.AddFilter("Orleans", LogLevel.Warning).AddFilter("Polly", LogLevel.Error);
builder.UseOrleans(silo => silo
    .UseLiveModelNode(node =>
    {
        node.Redis = flags["redis"];
        node.Folder = flags["state"] ?? node.Folder;
        node.Address = flags["silo-address"] is { } address ? IPAddress.Parse(address) : node.Address;
        node.SiloPort = flags.GetValue("silo-port", node.SiloPort);
    })
    .AddLiveModel("sample", _ => flags["checkpoint"] is { } path ? LiveModel.Load(path) : Sample.Train(), options =>
    {
        options.ShardCount = flags.GetValue("shards", options.ShardCount);
        options.RefreshPeriod = TimeSpan.FromSeconds(flags.GetValue("period", options.RefreshPeriod.TotalSeconds));
        options.MergePeriod = TimeSpan.FromSeconds(flags.GetValue("merge-period", options.MergePeriod.TotalSeconds));
    }));

WebApplication app = builder.Build();
LiveModelCluster cluster = app.Services.GetRequiredService<LiveModelCluster>();
app.AnswerWith<LiveModelUnavailableException>(StatusCodes.Status503ServiceUnavailable);
app.MapPost("/rows", ([FromBody] LiveRow[] rows, [FromHeader(Name = "Idempotency-Key")] string? key) =>
    cluster.ObserveOnceAsync(key, rows));
app.MapCommonRoutes(cluster);
app.MapGet("/shards", cluster.GetShardsAsync);
app.MapPost("/refresh", cluster.RefreshAsync);
app.MapGet("/heap", () => GC.GetTotalMemory(forceFullCollection: true));
app.Run();
