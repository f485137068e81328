package dev.gangway.app;

import static java.util.Objects.requireNonNull;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.Ownership;
import dev.gangway.internal.sqlite.Database;
import dev.gangway.pins.PinDatabase;
import dev.gangway.store.Meter;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;

/** The copies that a {@link Backup} makes, from when they are staged until they are in place. */
final class StagedCopies {
  private static final long PIECE = 8 << 20;

  /**
   * The files of the source at one time, by their relative paths.
   *
   * @param staged the files that are missing or different in the target, in the order in which to
   *     move them into place
   */
  record Snapshot(Set<Path> all, List<Path> staged) {}

  private final DataDirectory source;
  private final DataDirectory target;
  private final Path staging;
  private final Meter meter;
  private long files;
  private long bytes;

  StagedCopies(DataDirectory source, DataDirectory target, Meter meter) {
    this.source = source;
    this.target = target;
    this.meter = meter;
    this.staging = target.path(DataDirectory.Entry.STAGING).resolve("backup");
  }

  long files() {
    return files;
  }

  long bytes() {
    return bytes;
  }

  /**
   * Copies each file to the staging folder, unless the target already has it, or an earlier round
   * or an interrupted run has staged it.
   */
  Snapshot stage() throws IOException {
    Set<Path> all = new HashSet<>();
    List<Path> staged = new ArrayList<>();
    List<Path> lacking = new ArrayList<>();
    for (DataDirectory.Entry entry : backedUp()) {
      for (Path file : entry == DataDirectory.Entry.PINS ? Set.<Path>of() : source.files(entry)) {
        all.add(file);
        if (!isCopied(entry, file, target.root())) {
          staged.add(file);
          if (!isCopied(entry, file, staging)) {
            lacking.add(file);
          }
        }
      }
    }
    long total =
        bytes
            + lacking.stream()
                .mapToLong(file -> source.root().resolve(file).toFile().length())
                .sum();
    // The reverse order copies a name's record before the file with its sequence number. So the
    // copied number is never lower than that of the copied record.
    Collections.reverse(lacking);
    for (Path file : lacking) {
      if (!copy(file, total)) {
        all.remove(file);
        staged.remove(file);
      }
    }
    return new Snapshot(all, staged);
  }

  /**
   * As {@link #stage}, with the queue of pins. That is a database in use, so SQLite makes its copy.
   * Call it with the store frozen, since the queue refers to holders.
   */
  Snapshot stageWithQueue() throws IOException {
    Snapshot snapshot = stage();
    Path original = source.path(DataDirectory.Entry.PINS);
    if (!Files.exists(original)) {
      return snapshot;
    }
    Path file = source.root().relativize(original);
    Path copy = queue();
    DurableFiles.createDirectories(staging);
    try (PinDatabase queue = new PinDatabase(original)) {
      queue.copyTo(copy);
    }
    snapshot.all().add(file);
    Path earlier = target.root().resolve(file);
    if (!Files.exists(earlier) || Files.mismatch(copy, earlier) >= 0) {
      snapshot.staged().add(file);
      files++;
      bytes += Files.size(copy);
    }
    return snapshot;
  }

  /** Returns where the queue of pins is staged. */
  Path queue() {
    return new DataDirectory(staging).path(DataDirectory.Entry.PINS);
  }

  boolean wouldReplaceContent(Snapshot snapshot) {
    return snapshot.staged().stream()
        .anyMatch(file -> isContent(file) && Files.exists(target.root().resolve(file)));
  }

  Instant newestTime(Snapshot snapshot) throws IOException {
    Instant newest = Instant.EPOCH;
    for (Path file : snapshot.staged()) {
      newest =
          Collections.max(
              List.of(newest, Files.getLastModifiedTime(staging.resolve(file)).toInstant()));
    }
    return newest;
  }

  /** Makes the target hold exactly the files of a snapshot. Returns how many files were deleted. */
  long putInPlace(Snapshot snapshot) throws IOException {
    if (snapshot.staged().stream().anyMatch(StagedCopies::isContent)) {
      deleteIndex();
    }
    Optional<Path> unsynced = Optional.empty();
    for (Path file : snapshot.staged()) {
      Path place = target.root().resolve(file);
      if (unsynced.isPresent() && !Objects.equals(unsynced.get().getParent(), place.getParent())) {
        DurableFiles.syncParent(unsynced.get());
      }
      DurableFiles.createDirectories(requireNonNull(place.toAbsolutePath().getParent()));
      if (file.startsWith(DataDirectory.Entry.PACKS.pattern()) && Files.exists(place)) {
        setAside(place);
      }
      if (place.equals(target.path(DataDirectory.Entry.PINS))) {
        Database.deleteLog(place);
      }
      Files.move(staging.resolve(file), place, StandardCopyOption.ATOMIC_MOVE);
      unsynced = Optional.of(place);
    }
    if (unsynced.isPresent()) {
      DurableFiles.syncParent(unsynced.get());
    }
    long deleted = 0;
    List<DataDirectory.Entry> referrersFirst = new ArrayList<>(backedUp());
    Collections.reverse(referrersFirst);
    for (DataDirectory.Entry entry : referrersFirst) {
      for (Path file : target.files(entry)) {
        if (!snapshot.all().contains(file)) {
          if (isImmutable(entry)) {
            deleteIndex();
          }
          DurableFiles.delete(target.root().resolve(file));
          deleted++;
        }
      }
    }
    if (Files.exists(staging)) {
      PathUtils.deleteDirectory(staging);
    }
    return deleted;
  }

  /**
   * Whether a copy has its original's modification time, allowing for file systems that keep times
   * less precisely, down to whole seconds.
   */
  static boolean haveSameTime(Path original, Path copy) throws IOException {
    Instant ours = Files.getLastModifiedTime(original).toInstant();
    Instant theirs = Files.getLastModifiedTime(copy).toInstant();
    return Stream.of(ChronoUnit.NANOS, ChronoUnit.MICROS, ChronoUnit.MILLIS, ChronoUnit.SECONDS)
        .anyMatch(unit -> ours.truncatedTo(unit).equals(theirs));
  }

  /**
   * Whether {@code folder} has a current copy of a file. Packs and manifests never change, and are
   * too large or too many to compare byte by byte, so their size and time decide.
   */
  private boolean isCopied(DataDirectory.Entry entry, Path file, Path folder) throws IOException {
    Path original = source.root().resolve(file);
    Path copy = folder.resolve(file);
    try {
      return Files.exists(copy)
          && Files.size(original) == Files.size(copy)
          && (isImmutable(entry)
              ? haveSameTime(original, copy)
              : Files.mismatch(original, copy) < 0);
    } catch (NoSuchFileException deletedMeanwhile) {
      return false;
    }
  }

  /**
   * Stages a file, or returns false if it has been deleted meanwhile. The copy's time is set last,
   * so an interrupted copy is never taken for a current one.
   */
  private boolean copy(Path file, long total) throws IOException {
    Path original = source.root().resolve(file);
    Path copy = staging.resolve(file);
    DurableFiles.createDirectories(requireNonNull(copy.getParent()));
    Files.deleteIfExists(copy);
    try (FileChannel in = FileChannel.open(original)) {
      FileTime time = Files.getLastModifiedTime(original);
      try (FileChannel out =
          FileChannel.open(
              copy,
              Set.of(StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE),
              permissionsOf(original))) {
        Ownership.inherit(copy);
        for (long count = 1, at = 0; count > 0; at += count) {
          count = in.transferTo(at, PIECE, out);
          bytes += count;
          meter.update(bytes, total);
        }
        out.force(true);
      }
      Files.setLastModifiedTime(copy, time);
      files++;
      return true;
    } catch (NoSuchFileException e) {
      if (Files.exists(original)) {
        throw e;
      }
      return false;
    }
  }

  /**
   * Renames a pack that is about to be replaced, which happens when a store has lost its index and
   * reused the pack's number. The target's manifests still need the old pack, so it is kept under a
   * number that no store reaches, and deleted with the other obsolete files.
   */
  private static void setAside(Path pack) throws IOException {
    Files.move(
        pack,
        pack.resolveSibling(ThreadLocalRandom.current().nextLong(1L << 50, 1L << 51) + ".car"));
  }

  /** Deletes the target's index, which the first command or server to open the backup rebuilds. */
  private void deleteIndex() throws IOException {
    Path index = target.path(DataDirectory.Entry.INDEX);
    if (Files.exists(index)) {
      DurableFiles.delete(index);
      Database.deleteLog(index);
    }
  }

  private static FileAttribute<?>[] permissionsOf(Path file) throws IOException {
    return file.getFileSystem().supportedFileAttributeViews().contains("posix")
        ? new FileAttribute<?>[] {
          PosixFilePermissions.asFileAttribute(Files.getPosixFilePermissions(file))
        }
        : new FileAttribute<?>[0];
  }

  private static boolean isContent(Path file) {
    return DataDirectory.Entry.named(file.getName(0).toString())
        .filter(StagedCopies::isImmutable)
        .isPresent();
  }

  private static boolean isImmutable(DataDirectory.Entry entry) {
    return entry == DataDirectory.Entry.PACKS || entry == DataDirectory.Entry.IMPORTS;
  }

  private static List<DataDirectory.Entry> backedUp() {
    return Stream.of(DataDirectory.Entry.values())
        .filter(entry -> entry.kind().isBackedUp())
        .toList();
  }
}
