using System.Runtime.InteropServices;
using Microsoft.Data.Sqlite;

namespace Mtlrrc;

/// <summary>
/// Bytes by key in a SQLite file, whose index stays on disk. The file is locked until this is disposed, so that two
/// processes cannot share a folder. Safe on any thread.
/// </summary>
internal sealed class BlobTable : IDisposable
{
    private const int Busy = 5;

    private readonly Lock _gate = new();
    private readonly string _path;
    private readonly SqliteConnection _connection;

    public BlobTable(string path)
    {
        _path = Path.GetFullPath(path);
        Directory.CreateDirectory(Path.GetDirectoryName(_path)!);
        var settings = new SqliteConnectionStringBuilder { DataSource = _path, Pooling = false, DefaultTimeout = 1 };
        _connection = new(settings.ConnectionString);
        try
        {
            _connection.Open();
            using SqliteCommand setUp = _connection.CreateCommand();
            setUp.CommandText = """
                PRAGMA locking_mode = EXCLUSIVE;
                PRAGMA journal_mode = WAL;
                PRAGMA synchronous = FULL;
                CREATE TABLE IF NOT EXISTS blobs (key BLOB PRIMARY KEY, value BLOB NOT NULL);
                """;
            setUp.ExecuteNonQuery();
        }
        catch (SqliteException error)
        {
            _connection.Dispose();
            throw Explain(error);
        }
    }

    public byte[]?[] Read(IReadOnlyList<string> keys) => Use(() =>
    {
        using SqliteCommand select = _connection.CreateCommand();
        select.CommandText = "SELECT value FROM blobs WHERE key = $key";
        SqliteParameter key = select.Parameters.Add("$key", SqliteType.Blob);
        byte[]?[] values = new byte[keys.Count][];
        for (int index = 0; index < values.Length; index++)
        {
            key.Value = BytesOf(keys[index]);
            values[index] = (byte[]?)select.ExecuteScalar();
        }

        return values;
    });

    /// <summary>Writes all of them or none. A null value deletes its key.</summary>
    public int Write(IReadOnlyList<KeyValuePair<string, byte[]?>> entries) => Use(() =>
    {
        using SqliteTransaction transaction = _connection.BeginTransaction();
        using SqliteCommand upsert = _connection.CreateCommand(), delete = _connection.CreateCommand();
        upsert.CommandText = "INSERT INTO blobs VALUES ($key, $value) ON CONFLICT (key) DO UPDATE SET value = $value";
        delete.CommandText = "DELETE FROM blobs WHERE key = $key";
        upsert.Parameters.Add("$key", SqliteType.Blob);
        delete.Parameters.Add("$key", SqliteType.Blob);
        SqliteParameter stored = upsert.Parameters.Add("$value", SqliteType.Blob);
        int changes = 0;
        foreach ((string key, byte[]? value) in entries)
        {
            SqliteCommand command = value is null ? delete : upsert;
            command.Parameters[0].Value = BytesOf(key);
            stored.Value = value;
            changes += command.ExecuteNonQuery();
        }

        transaction.Commit();
        return changes;
    });

    public void Dispose()
    {
        lock (_gate)
        {
            _connection.Dispose();
        }
    }

    // As text, a malformed key would be mended into some other key.
    private static byte[] BytesOf(string key) => MemoryMarshal.AsBytes(key.AsSpan()).ToArray();

    private T Use<T>(Func<T> work)
    {
        lock (_gate)
        {
            try
            {
                return work();
            }
            catch (SqliteException error)
            {
                throw Explain(error);
            }
        }
    }

    private IOException Explain(SqliteException error)
    {
        string cause = error.SqliteErrorCode == Busy ? "another host has it open." : error.Message;
        return new($"Cannot use '{_path}': {cause}", error);
    }
}
