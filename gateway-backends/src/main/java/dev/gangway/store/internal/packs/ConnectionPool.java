package dev.gangway.store.internal.packs;

import java.io.Closeable;
import java.io.IOException;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Semaphore;

/** A few connections to a database, opened as readers need them and used in turn. */
public final class ConnectionPool<C extends Closeable> implements Closeable {
  private final Opener<C> opener;
  private final Semaphore turns = new Semaphore(2 * Runtime.getRuntime().availableProcessors());
  private final Deque<C> idle = new ConcurrentLinkedDeque<>();

  public interface Opener<C> {
    C open() throws IOException;
  }

  public interface Work<C, T> {
    T run(C connection) throws IOException;
  }

  public ConnectionPool(Opener<C> opener) {
    this.opener = opener;
  }

  public <T> T use(Work<C, T> lookup) throws IOException {
    turns.acquireUninterruptibly();
    try {
      C pooled = idle.pollFirst();
      C connection = pooled != null ? pooled : opener.open();
      try {
        T result = lookup.run(connection);
        idle.addFirst(connection);
        return result;
      } catch (IOException | RuntimeException e) {
        connection.close(); // A statement that has failed cannot be used again.
        throw e;
      }
    } finally {
      turns.release();
    }
  }

  @Override
  public void close() throws IOException {
    for (C connection = idle.poll(); connection != null; connection = idle.poll()) {
      connection.close();
    }
  }
}
