using Microsoft.AspNetCore.Mvc;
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

string folder = builder.Configuration["state"] ?? "state";
var period = TimeSpan.FromSeconds(builder.Configuration.GetValue("period", 60.0));
using LiveModel live = Upkeep.Recover(folder);
using var forecaster = new Forecaster(live);
builder.Services.AddSingleton(services => new Upkeep(live, folder, period, services.GetRequiredService<ILogger<Upkeep>>()));
builder.Services.AddHostedService(services => services.GetRequiredService<Upkeep>());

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

app.MapPost("/rows", ([FromBody] Row[] rows) => forecaster.Observe(rows));
app.MapPost("/predict", forecaster.Predict);
app.MapPut("/tasks/{id}", forecaster.Add);
app.MapGet("/tasks/{id}", forecaster.Describe);
app.MapDelete("/tasks/{id}", forecaster.Remove);

// By then the last request has been answered, so an orderly stop loses no row.
app.Lifetime.ApplicationStopped.Register(app.Services.GetRequiredService<Upkeep>().Save);
app.Run();
