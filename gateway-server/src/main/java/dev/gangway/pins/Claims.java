package dev.gangway.pins;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.LockFile;
import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.commons.io.FileUtils;
import org.jspecify.annotations.Nullable;

/**
 * One process's claims on entries of the queue, so that no two work on the same one. A claim names
 * a folder whose lock its process holds. So the claims of a process that has died are known at
 * once. It is safe for many threads.
 */
final class Claims implements Closeable {
  /** A folder with no lock may belong to a process that is just starting, until it is this old. */
  private static final Duration SETTLED_AFTER = Duration.ofMinutes(1);

  /**
   * An interrupted pin is due before all but those that someone waits for, which are due at zero.
   */
  static final long RESUMED = 1;

  /** The folder whose lock a server holds while it fetches for the queue. */
  private static final String SERVER = "server";

  private final PinQueue queue;
  private final Path folders;
  private final String worker = UUID.randomUUID().toString();
  private final AtomicLong numbers = new AtomicLong();
  private final Set<String> open = ConcurrentHashMap.newKeySet();
  private @Nullable LockFile lock;

  Claims(PinQueue queue, Path folders) {
    this.queue = queue;
    this.folders = folders;
  }

  /** Returns this process's folder for temporary files. */
  synchronized Path folder() throws IOException {
    Path own = folders.resolve(worker);
    if (lock == null) {
      DurableFiles.createDirectories(own);
      lock = LockFile.lock(own.resolve("lock"), () -> {});
    }
    return own;
  }

  /** Lets commands know that a server fetches for the queue, until the result is closed. */
  Closeable lockAsServer() throws IOException {
    Path folder = folders.resolve(SERVER);
    DurableFiles.createDirectories(folder);
    LockFile held = LockFile.lock(folder.resolve("lock"), () -> {});
    return () -> {
      FileUtils.deleteQuietly(folder.toFile());
      held.close();
    };
  }

  boolean hasServer() throws IOException {
    return isLocked(folders.resolve(SERVER));
  }

  /**
   * Claims up to {@code limit} of the entries that are due by a time, the earliest first. With
   * {@code onlyNames}, those are followed names that hold a version.
   */
  List<QueuedPin> takeDue(Instant time, int limit, boolean onlyNames) throws IOException {
    String condition =
        (onlyNames
                ? PinRows.FOLLOWED + " AND held IS NOT NULL AND +due <= ? ORDER BY +due"
                : "due <= ? ORDER BY due")
            + " LIMIT ?";
    // Looking first spares an idle queue from taking the lock for writing.
    return queue
                .database()
                .read(
                    0L,
                    db ->
                        db.number("SELECT 1 FROM pins WHERE " + condition, time.toEpochMilli(), 1))
            == 0
        ? List.of()
        : takeWhere(condition, time.toEpochMilli(), limit);
  }

  /** Claims those of the selected entries that no attempt has. */
  List<QueuedPin> take(PinFilter filter) throws IOException {
    return takeWhere(filter.condition() + " AND claim IS NULL", filter.arguments());
  }

  /**
   * Notes that an attempt has ended. If its entry still has the claim, {@link #recover} frees that.
   */
  void ended(QueuedPin pin) {
    open.remove(pin.claim().orElseThrow());
  }

  /**
   * Queues again the entries whose attempts have ended with no result, and deletes what dead
   * processes have left.
   */
  void recover() throws IOException {
    List<String> claims =
        queue
            .database()
            .read(
                List.of(),
                db ->
                    db.list(
                        "SELECT claim FROM pins WHERE claim IS NOT NULL", row -> row.getString(1)));
    Map<String, Boolean> alive = new HashMap<>();
    for (String claim : claims) {
      String owner = claim.substring(0, claim.indexOf('/'));
      if (!owner.equals(worker) && !alive.containsKey(owner)) {
        alive.put(owner, isLocked(folders.resolve(owner)));
      }
      if (owner.equals(worker) ? !open.contains(claim) : !alive.getOrDefault(owner, true)) {
        queue
            .database()
            .write(
                db ->
                    db.update(
                        "UPDATE pins SET claim = NULL, due = ?, status = iif(status = 'PINNING',"
                            + " 'QUEUED', status) WHERE claim = ?",
                        RESUMED,
                        claim));
      }
    }
    for (File folder :
        requireNonNullElse(folders.toFile().listFiles(File::isDirectory), new File[0])) {
      boolean settled =
          alive.containsKey(folder.getName())
              || System.currentTimeMillis() - folder.lastModified() > SETTLED_AFTER.toMillis();
      if (settled && !isLocked(folder.toPath())) {
        FileUtils.deleteQuietly(
            folder); // Another process may be deleting it too, and a failure is tried again.
      }
    }
  }

  @Override
  public synchronized void close() throws IOException {
    if (lock != null) {
      lock.close();
      FileUtils.deleteQuietly(folders.resolve(worker).toFile());
    }
  }

  /** Whether a living process holds the lock in a folder. */
  private static boolean isLocked(Path folder) throws IOException {
    try {
      Optional<LockFile> free = LockFile.tryLock(folder.resolve("lock"));
      if (free.isPresent()) {
        free.get().close();
      }
      return free.isEmpty();
    } catch (NoSuchFileException gone) {
      return false;
    }
  }

  private List<QueuedPin> takeWhere(String condition, Object... arguments) throws IOException {
    var unused = folder();
    List<String> made = new ArrayList<>();
    try {
      return queue
          .database()
          .write(
              db -> {
                List<QueuedPin> claimed = new ArrayList<>();
                for (long row :
                    db.list(
                        "SELECT created FROM pins WHERE " + condition,
                        found -> found.getLong(1),
                        arguments)) {
                  String claim = worker + "/" + numbers.incrementAndGet();
                  made.add(claim);
                  open.add(claim);
                  claimed.add(PinRows.claim(db, row, claim));
                }
                return claimed;
              });
    } catch (IOException e) {
      made.forEach(open::remove);
      throw e;
    }
  }
}
