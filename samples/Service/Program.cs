using Microsoft.AspNetCore.WebUtilities;
using Mtlrrc;
using Mtlrrc.Samples;

WebApplicationBuilder builder = WebApplication.CreateSlimBuilder(args);
builder.WebHost.UseUrls(builder.Configuration["urls"] ?? "http://127.0.0.1:5080");
builder.Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Warning);
builder.Services.ConfigureHttpJsonOptions(json =>
{
    json.SerializerOptions.RespectNullableAnnotations = true;
    json.SerializerOptions.RespectRequiredConstructorParameters = true;
});

// Simulated tasks stand in for your data.
var shape = new SimulationOptions { FeatureCount = builder.Configuration.GetValue("features", 3) };
builder.Services.AddSingleton(_ => new Refitter(Simulation.Generate(shape).Training));
builder.Services.AddHostedService(services => services.GetRequiredService<Refitter>());

WebApplication app = builder.Build();
app.Use(async (context, next) =>
{
    try
    {
        await next(context);
    }
    catch (Exception error) when (error is ArgumentException or KeyNotFoundException)
    {
        await Results.Problem(error.Message, statusCode: error is KeyNotFoundException ? 404 : 400).ExecuteAsync(context);
    }
});

app.MapPost("/predict", (Question question, Refitter refitter) => refitter.Current.Predict(question));

app.MapPut("/tasks/{id}", async (string id, NewRows rows, Refitter refitter) =>
    refitter.TrySubmit(id, rows) is { } refit ? Results.Ok(await refit) : Results.Problem("Too many refits are waiting.", statusCode: 503));

app.MapGet("/model", async (Refitter refitter, HttpResponse response, CancellationToken aborted) =>
{
    // Pooled pages: a growing MemoryStream would leave megabytes on the large object heap at every request.
    await using var file = new FileBufferingWriteStream(memoryThreshold: 16 << 20);
    refitter.Current.Model.Save(file);
    response.ContentType = "application/json";
    await file.DrainBufferAsync(response.BodyWriter, aborted);
});

app.Run();
