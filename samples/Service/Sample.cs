namespace Mtlrrc.Samples;

/// <summary>What the service and the cluster's node have in common.</summary>
internal static class Sample
{
    public static WebApplicationBuilder CreateBuilder(string[] args)
    {
        WebApplicationBuilder builder = WebApplication.CreateSlimBuilder(args);
        builder.WebHost.UseUrls(builder.Configuration["urls"] ?? "http://127.0.0.1:5080");
        builder.Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Warning);
        builder.Services.ConfigureHttpJsonOptions(json =>
        {
            json.SerializerOptions.RespectNullableAnnotations = true;
            json.SerializerOptions.RespectRequiredConstructorParameters = true;
        });
        return builder;
    }

    /// <summary>Simulated tasks stand in for your data.</summary>
    public static LiveModel Train()
    {
        TaskSet tasks = Simulation.Generate(new() { FeatureCount = 3 }).Training;
        return MultiTaskTrainer.Fit(tasks).CreateLiveModel(tasks, new LiveOptions { HalfLife = 500 });
    }

    public static void MapCommonRoutes(this WebApplication app, ILiveModelService model)
    {
        app.AnswerWith<ArgumentException>(StatusCodes.Status400BadRequest);
        app.AnswerWith<KeyNotFoundException>(StatusCodes.Status404NotFound);
        app.MapPost("/predict", (LiveQuestion question) => model.PredictAsync(question with { RequiresTask = true }));
        app.MapPut("/tasks/{id}", (string id) => model.AddTaskAsync(id));
        app.MapGet("/tasks/{id}", (string id) => model.GetTaskAsync(id));
        app.MapDelete("/tasks/{id}", (string id) => model.RemoveTaskAsync(id));
        app.MapHealthChecks("/health");
    }

    public static void AnswerWith<TError>(this WebApplication app, int status)
        where TError : Exception => app.Use(async (context, next) =>
        {
            try
            {
                await next(context);
            }
            catch (TError error)
            {
                await Results.Problem(error.Message, statusCode: status).ExecuteAsync(context);
            }
        });
}
