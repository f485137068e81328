package dev.gangway.app;

import static java.util.Objects.requireNonNull;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.LockFile;
import dev.gangway.internal.disk.Ownership;
import dev.gangway.publish.Keys;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Meter;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/**
 * Copies the lasting files of a data directory to another directory, even while a server uses the
 * source.
 *
 * <p>Files are first copied to the target's {@code staging} folder, with no lock. The last few are
 * copied with the store frozen, so that the copies together are a state that the store really had.
 * Only then are the copies moved into place, in an order that leaves the target consistent at every
 * instant.
 */
public final class Backup {
  /**
   * Copying with no lock goes on for up to {@link #ROUNDS} rounds. It stops early once a round has
   * copied at most this many bytes and {@link #FEW_FILES} files, as the freeze will then be short.
   */
  private static final long LITTLE_BYTES = 16 << 20;

  private static final int FEW_FILES = 100;
  private static final int ROUNDS = 4;

  /** What a run has done. */
  public record Result(long filesCopied, long bytesCopied, long filesDeleted, long files) {}

  private final DataDirectory source;
  private final DataDirectory target;
  private final StagedCopies copies;

  private Backup(DataDirectory source, DataDirectory target, Meter meter) {
    this.source = source;
    this.target = target;
    this.copies = new StagedCopies(source, target, meter);
  }

  /**
   * {@code into} must be new, empty, or an earlier backup of the same store that has not been
   * changed.
   */
  public static Result run(DataDirectory source, Path into, Meter meter) throws IOException {
    if (!BlockStore.exists(source.root())) {
      throw new IOException("there is no store in " + source.root());
    }
    return new Backup(source, new DataDirectory(into), meter).run();
  }

  private Result run() throws IOException {
    claimTarget();
    try (BlockStore store = BlockStore.open(source.root());
        LockFile unusedLease =
            ServerLease.tryLock(target)
                .orElseThrow(
                    () -> new IOException("a server or another backup is using " + target.root()));
        LockFile unusedLock = LockFile.lock(target.path(DataDirectory.Entry.LOCK), () -> {})) {
      BackupMark mark = BackupMark.read(target);
      mark.check(source, target);
      for (int round = 0; round < ROUNDS; round++) {
        long files = copies.files();
        long bytes = copies.bytes();
        var unused = copies.stage();
        if (copies.files() - files <= FEW_FILES && copies.bytes() - bytes <= LITTLE_BYTES) {
          break;
        }
      }
      StagedCopies.Snapshot snapshot;
      try (Closeable unusedStore = store.freeze();
          Closeable unusedKeys = new Keys(source.root()).freeze()) {
        if (store.hasLostFiles()) {
          throw damaged("a file of it is missing");
        }
        snapshot = copies.stageWithQueue();
      }
      // Packs and manifests never change. If one differs from its copy, either it is damaged or its
      // number has been reused, and verifying the store tells which.
      if (copies.wouldReplaceContent(snapshot)) {
        List<String> faults = new ArrayList<>(1);
        store.verify(
            Meter.NONE,
            fault -> {
              if (faults.isEmpty()) {
                faults.add(fault);
              }
            });
        if (!faults.isEmpty()) {
          throw damaged(faults.get(0));
        }
      }
      mark.advancedTo(copies.newestTime(snapshot), BackupMark.lastPinIn(copies.queue()))
          .write(target);
      long deleted = copies.putInPlace(snapshot);
      return new Result(copies.files(), copies.bytes(), deleted, snapshot.all().size());
    }
  }

  private void claimTarget() throws IOException {
    Path into = target.root();
    Path existing = into.toAbsolutePath().normalize();
    while (!Files.exists(existing)) {
      existing = requireNonNull(existing.getParent());
    }
    if (existing.toRealPath().startsWith(source.root().toRealPath())) {
      throw new IOException(
          into + " is the data directory itself, or lies in it; name another directory");
    }
    DurableFiles.createDirectories(into);
    if (!Files.exists(target.path(DataDirectory.Entry.BACKUP_MARK))) {
      try (Stream<Path> present = Files.list(into)) {
        // These do not count as content: lost+found at the root of a new file system, and the
        // temporary file of a mark that a killed run did not finish.
        if (present.anyMatch(
            file ->
                !String.valueOf(file.getFileName()).matches("lost\\+found|backup\\..*\\.tmp"))) {
          throw new IOException(
              into + " is not empty, and is not a backup; name an empty directory");
        }
      }
      try {
        Ownership.copy(source.root(), into);
      } catch (FileSystemException e) {
        LoggerFactory.getLogger(Backup.class)
            .warn(
                "{} could not be given the owner and permissions of the data directory: {}",
                into,
                e.getReason());
      }
      new BackupMark(BackupMark.pathOf(source), Instant.EPOCH, 0).write(target);
    }
  }

  private IOException damaged(String how) {
    return new IOException(
        "the backup was left as it is, because the store is damaged: "
            + how
            + "; run \"gangway verify\"");
  }
}
