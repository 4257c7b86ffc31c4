using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Mtlrrc;

/// <summary>Adds live models to an application's services.</summary>
public static class LiveModelServiceCollectionExtensions
{
    /// <summary>
    /// Adds a <see cref="LiveModelHost"/>, its upkeep, and a health check of the same name. The host is a keyed service
    /// under that name, also as <see cref="ILiveModelService"/>. The first one added is also found without a key.
    /// </summary>
    /// <param name="services">The application's services.</param>
    /// <param name="name">The model's name: letters, digits, '-' and '_'.</param>
    /// <param name="create">Makes the model, if the store has no checkpoint. The host disposes of it.</param>
    /// <param name="configure">Sets the options.</param>
    /// <returns>The model's options, which can be bound to configuration.</returns>
    /// <exception cref="ArgumentException">The name is not valid, or is taken.</exception>
    public static OptionsBuilder<LiveModelHostOptions> AddLiveModel(
        this IServiceCollection services,
        string name,
        Func<IServiceProvider, LiveModel> create,
        Action<LiveModelHostOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(create);
        services.AddNamedModel(name, provider => new LiveModelHost(provider, name, create), host => host.Health);
        services.TryAddEnumerable(
            ServiceDescriptor.Singleton<IValidateOptions<LiveModelHostOptions>, LiveModelHostOptionsValidator>());
        return services.AddOptions<LiveModelHostOptions>(name).Configure(configure ?? (_ => { })).ValidateOnStart();
    }

    /// <summary>Registers what serves a named model, in one process or in many.</summary>
    internal static void AddNamedModel<T>(
        this IServiceCollection services, string name, Func<IServiceProvider, T> create, Func<T, IHealthCheck> health)
        where T : class, ILiveModelService, IHostedService
    {
        ArgumentNullException.ThrowIfNull(services);
        ArgumentException.ThrowIfNullOrEmpty(name);
        if (!name.All(letter => char.IsLetterOrDigit(letter) || letter is '-' or '_'))
        {
            throw new ArgumentException($"The name '{name}' may hold only letters, digits, '-' and '_'.", nameof(name));
        }

        if (services.Any(service =>
            service.ServiceType == typeof(ILiveModelService) && name.Equals(service.ServiceKey)))
        {
            throw new ArgumentException($"There is already a live model named '{name}'.", nameof(name));
        }

        T Find(IServiceProvider provider) => provider.GetRequiredKeyedService<T>(name);

        services.TryAddSingleton(TimeProvider.System);
        services.AddKeyedSingleton(name, (provider, _) => create(provider));
        services.AddKeyedSingleton<ILiveModelService>(name, (provider, _) => Find(provider));
        services.TryAddSingleton(Find);
        services.TryAddSingleton<ILiveModelService>(Find);
        services.AddSingleton<IHostedService>(Find);
        services.AddHealthChecks().Add(
            new(name, provider => health(Find(provider)), failureStatus: null, tags: ["mtlrrc"]));
    }
}
