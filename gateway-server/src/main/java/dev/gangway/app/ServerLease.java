package dev.gangway.app;

import dev.gangway.internal.disk.LockFile;
import dev.gangway.internal.thread.PeriodicTask;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The right to do what only one server on a data directory may: keep the disk cache, renew names,
 * announce, and order certificates. A server without the lease tries to take it each second, and
 * starts those duties as soon as it succeeds. It is safe for many threads.
 */
final class ServerLease implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(ServerLease.class);
  private static final Duration TRY_EVERY = Duration.ofSeconds(1);
  private static final String TAKEN = "another server has it";

  /** Work that begins when the lease is held. */
  interface Duty {
    /**
     * Starts the work. Whatever is added to {@code resources} is closed when the server stops. If
     * this method throws, it is called again a second later.
     */
    void start(Closer resources) throws IOException;
  }

  /** A duty, and its place in the order in which the server's parts stop. */
  private final class Slot implements Closeable {
    private final String what;
    private final Duty duty;
    private final Closer resources = new Closer();
    private volatile Optional<String> failure = Optional.empty();

    Slot(String what, Duty duty) {
      this.what = what;
      this.duty = duty;
    }

    void start() {
      if (!waiting.contains(this)) {
        return;
      }
      try {
        duty.start(resources);
        waiting.remove(this);
      } catch (IOException e) {
        failure = Optional.of("this server cannot " + what + ": " + e.getMessage());
      }
    }

    @Override
    public void close() throws IOException {
      synchronized (ServerLease.this) {
        waiting.remove(this);
      }
      resources.close();
    }
  }

  private final DataDirectory data;
  private final List<Slot> waiting = new CopyOnWriteArrayList<>();
  private volatile Optional<LockFile> lock = Optional.empty();
  private volatile String obstacle = TAKEN;
  private boolean closed;

  private ServerLease(DataDirectory data) {
    this.data = data;
  }

  /** Tries to take the lease, and goes on trying until {@code resources} is closed. */
  static ServerLease open(DataDirectory data, Closer resources) {
    ServerLease lease = resources.add(new ServerLease(data));
    lease.acquire();

    resources.add(PeriodicTask.every("gangway-lease", TRY_EVERY, lease::tryAgain)::close);
    return lease;
  }

  /**
   * Takes the file lock that represents the lease. Returns nothing if another server has the lease.
   */
  static Optional<LockFile> tryLock(DataDirectory data) throws IOException {
    Optional<LockFile> taken = LockFile.tryLock(data.path(DataDirectory.Entry.SERVER_LOCK));
    try {
      if (taken.isPresent() && isCacheInUse(data)) {
        taken.get().close();
        return Optional.empty();
      }
      return taken;
    } catch (IOException e) {
      taken.orElseThrow().close();
      throw e;
    }
  }

  boolean isHeld() {
    return lock.isPresent();
  }

  /**
   * Starts a duty now if the lease is held, and otherwise once it is.
   *
   * @param what completes the sentence "this server cannot"
   */
  synchronized void whenHeld(String what, Closer resources, Duty duty) {
    Slot slot = resources.add(new Slot(what, duty));
    waiting.add(slot);
    if (isHeld()) {
      slot.start();
    }
  }

  List<String> alerts() {
    return isHeld()
        ? waiting.stream().flatMap(slot -> slot.failure.stream()).toList()
        : List.of(
            "this server lacks the lease on "
                + data.root()
                + ", as "
                + obstacle
                + ". Until it takes over, it keeps fetched blocks in memory only, and renews,"
                + " announces and orders nothing");
  }

  @Override
  public synchronized void close() throws IOException {
    closed = true;
    if (lock.isPresent()) {
      lock.get().close();
    }
  }

  private synchronized void tryAgain() {
    if (!isHeld() && !closed) {
      acquire();
      lock.ifPresent(held -> LOG.info("this server takes over the lease on {}", data.root()));
    }
    if (isHeld()) {
      waiting.forEach(Slot::start);
    }
  }

  private void acquire() {
    try {
      lock = tryLock(data);
      obstacle = TAKEN;
    } catch (IOException e) {
      obstacle = "its lock cannot be taken: " + e;
    }
  }

  /** A server of an earlier release knows no lease, and holds only the cache's lock. */
  private static boolean isCacheInUse(DataDirectory data) throws IOException {
    for (DataDirectory.Entry cache :
        List.of(DataDirectory.Entry.CACHE, DataDirectory.Entry.PUBLISHED_CACHE)) {
      Path file = data.path(cache).resolve("lock");
      if (Files.isWritable(file)) {
        Optional<LockFile> free = LockFile.tryLock(file);
        if (free.isEmpty()) {
          return true;
        }
        free.get().close();
      }
    }
    return false;
  }
}
