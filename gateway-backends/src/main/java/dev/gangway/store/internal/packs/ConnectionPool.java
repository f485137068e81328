package dev.gangway.store.internal.packs;

import java.io.Closeable;
import java.io.IOException;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Semaphore;
import java.util.function.LongSupplier;

/** A few connections to a database, opened as readers need them and used in turn. */
public final class ConnectionPool<C extends Closeable> implements Closeable {
  private record Pooled<C>(C connection, long version) {}

  private final Opener<C> opener;
  private final LongSupplier version;
  private final Semaphore turns = new Semaphore(2 * Runtime.getRuntime().availableProcessors());
  private final Deque<Pooled<C>> idle = new ConcurrentLinkedDeque<>();

  public interface Opener<C> {
    C open() throws IOException;
  }

  public interface Work<C, T> {
    T run(C connection) throws IOException;
  }

  public ConnectionPool(Opener<C> opener) {
    this(opener, () -> 0);
  }

  /**
   * A connection is reopened once {@code version} has changed, as the database file may have been
   * replaced.
   */
  public ConnectionPool(Opener<C> opener, LongSupplier version) {
    this.opener = opener;
    this.version = version;
  }

  public <T> T use(Work<C, T> lookup) throws IOException {
    turns.acquireUninterruptibly();
    try {
      Pooled<C> pooled = take();
      try {
        T result = lookup.run(pooled.connection());
        idle.addFirst(pooled);
        return result;
      } catch (IOException | RuntimeException e) {
        pooled.connection().close(); // A statement that has failed cannot be used again.
        throw e;
      }
    } finally {
      turns.release();
    }
  }

  /** Closes the connections that are idle. A later use opens another. */
  @Override
  public void close() throws IOException {
    for (Pooled<C> pooled = idle.poll(); pooled != null; pooled = idle.poll()) {
      pooled.connection().close();
    }
  }

  private Pooled<C> take() throws IOException {
    long current = version.getAsLong();
    for (Pooled<C> pooled = idle.pollFirst(); pooled != null; pooled = idle.pollFirst()) {
      if (pooled.version() == current) {
        return pooled;
      }
      pooled.connection().close();
    }
    return new Pooled<>(opener.open(), current);
  }
}
