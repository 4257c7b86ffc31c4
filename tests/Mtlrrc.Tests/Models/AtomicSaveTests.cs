using System.Runtime.Versioning;
using Microsoft.Win32.SafeHandles;
using Mtlrrc.Native;

namespace Mtlrrc.Tests;

[Trait("Category", "Files")]
public sealed class AtomicSaveTests : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("mtlrrc-");
    private readonly MultiTaskModel _old = MadeUpModel.Create(1), _new = MadeUpModel.Create(2);

    private string Target => Path.Join(_folder.FullName, "model.json");

    public void Dispose() => _folder.Delete(recursive: true);

    [Fact]
    public void ASaveThatFailsMidwayLeavesTheOldFileWholeAndNoOther()
    {
        _old.Save(Target);
        Assert.Throws<IOException>(() => AtomicFile.Write(Target, stream =>
        {
            stream.Write(_new.ToBytes().AsSpan(0, 500));
            stream.Flush();
            Assert.Equal(_old.ToBytes(), File.ReadAllBytes(Target));
            throw new IOException("The disk is full.");
        }));
        Assert.Equal(_old.ToBytes(), File.ReadAllBytes(Target));
        Assert.Single(_folder.GetFiles());
    }

    [Fact]
    public void TheWholeDraftIsSyncedBeforeTheRenameAndTheFolderAfterIt()
    {
        _old.Save(Target);
        List<(string Step, long Length, bool IsReplaced)> steps = [];
        AtomicFile.Write(
            Target,
            stream => stream.Write("new"u8),
            draft => steps.Add(("draft", RandomAccess.GetLength(draft), IsReplaced())),
            folder => steps.Add((folder, new FileInfo(Target).Length, IsReplaced())));
        Assert.Equal([("draft", 3, false), (FilePaths.Resolve(_folder.FullName), 3, true)], steps);

        bool IsReplaced() => File.ReadAllText(Target) == "new";
    }

    [Fact]
    public void ADraftThatTheSystemFailsToSyncLeavesTheOldFileWholeAndNoOther()
    {
        _old.Save(Target);
        using var neverOpened = new SafeFileHandle(0x7FFF_FFF0, ownsHandle: false);
        IOException error = Assert.Throws<IOException>(
            () => AtomicFile.Write(Target, _new.Save, _ => Disk.SyncFile(neverOpened), Disk.SyncFolder));
        Assert.Contains($"'{Target}' is unchanged", error.Message);
        Assert.Equal(_old.ToBytes(), File.ReadAllBytes(Target));
        Assert.Single(_folder.GetFiles());
    }

    [Fact]
    public void AFolderThatFailsToSyncIsAnErrorThatLeavesTheNewFileWhole()
    {
        _old.Save(Target);
        IOException error = Assert.Throws<IOException>(
            () => AtomicFile.Write(Target, _new.Save, Disk.SyncFile, _ => throw new IOException("Input/output error")));
        Assert.Matches("power cut may undo.*Input/output error", error.Message);
        Assert.Equal(_new.ToBytes(), File.ReadAllBytes(Target));
        Assert.Single(_folder.GetFiles());
    }

    [UnixFact]
    public void WhatCannotBeSyncedAtAllIsNoFailureButAMissingFolderIs()
    {
        using SafeFileHandle device = File.OpenHandle("/dev/null", access: FileAccess.Write, share: FileShare.ReadWrite);
        Assert.Null(Record.Exception(() => Disk.SyncFile(device)));
        Assert.Throws<IOException>(() => Disk.SyncFolder(Path.Join(_folder.FullName, "missing")));
    }

    [Fact]
    public async Task AReaderSeesOneWholeModelWhileOthersSave()
    {
        _old.Save(Target);
        Task saving = Task.Run(() => Parallel.For(0, 40, round => (round % 2 == 0 ? _old : _new).Save(Target)));
        do
        {
            Assert.Contains(MultiTaskModel.Load(Target).GetIntercept(0), (double[])[_old.GetIntercept(0), _new.GetIntercept(0)]);
            await Task.Yield();
        }
        while (!saving.IsCompleted);

        await saving;
        Assert.Single(_folder.GetFiles());
    }

    [UnixFact]
    [UnsupportedOSPlatform("windows")]
    public void ALinkIsFollowedAndPermissionsAreKept()
    {
        const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        string link = File.CreateSymbolicLink(Path.Join(_folder.FullName, "current.json"), "model.json").FullName;
        _old.Save(link);
        File.SetUnixFileMode(Target, Private);
        _new.Save(link);
        Assert.Equal("model.json", new FileInfo(link).LinkTarget);
        Assert.Equal(_new.ToBytes(), File.ReadAllBytes(Target));
        Assert.Equal(Private, File.GetUnixFileMode(Target));
    }

    [Fact]
    public void SavingSucceedsWhileAReaderHoldsTheFileAndTheReaderKeepsTheOldModel()
    {
        _old.Save(Target);
        using (FileStream reader = AtomicFile.OpenRead(Target))
        {
            _new.Save(Target);
            Assert.Equal(_old.ToBytes(), MultiTaskModel.Load(reader).ToBytes());
        }

        Assert.Equal(_new.ToBytes(), File.ReadAllBytes(Target));
        Assert.Single(_folder.GetFiles());
    }

    [UnixFact]
    public void ALoopOfLinksIsAnError()
    {
        File.CreateSymbolicLink(Target, "other.json");
        File.CreateSymbolicLink(Path.Join(_folder.FullName, "other.json"), "model.json");
        Assert.Contains("loop", Assert.Throws<IOException>(() => _old.Save(Target)).Message);
    }

    [Fact]
    public void ErrorsNameThePath()
    {
        string nowhere = Path.Join(_folder.FullName, "missing", "model.json");
        Assert.Contains(nowhere, Assert.Throws<DirectoryNotFoundException>(() => _old.Save(nowhere)).Message);
        Assert.Contains("is a folder", Assert.Throws<IOException>(() => _old.Save(_folder.FullName)).Message);
        Assert.Contains(Target, Assert.Throws<FileNotFoundException>(() => MultiTaskModel.Load(Target)).Message);
        File.WriteAllText(Target, "");
        Assert.Contains(Target, Assert.Throws<InvalidDataException>(() => MultiTaskModel.Load(Target)).Message);
    }

    private sealed class UnixFactAttribute : FactAttribute
    {
        public UnixFactAttribute() => Skip = OperatingSystem.IsWindows() ? "Windows has no Unix permissions." : null;
    }
}
