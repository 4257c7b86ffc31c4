using Microsoft.AspNetCore.Mvc;
using Mtlrrc;
using Mtlrrc.Samples;

WebApplicationBuilder builder = Sample.CreateBuilder(args);
builder.Services.AddLiveModel("sample", _ => Sample.Train(), options =>
{
    options.Folder = builder.Configuration["state"] ?? "state";
    options.RefreshPeriod = options.SavePeriod = TimeSpan.FromSeconds(builder.Configuration.GetValue("period", 60.0));
    options.MaxTasks = builder.Configuration.GetValue<int?>("max-tasks");
});

WebApplication app = builder.Build();
ILiveModelService model = app.Services.GetRequiredService<ILiveModelService>();
app.MapPost("/rows", ([FromBody] LiveRow[] rows, CancellationToken token) => model.ObserveAsync(rows, token));
app.MapCommonRoutes(model);
app.Run();
