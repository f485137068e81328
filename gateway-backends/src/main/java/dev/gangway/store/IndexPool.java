package dev.gangway.store;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Semaphore;

/** A few connections to the index, opened as readers need them and used in turn. */
final class IndexPool implements Closeable {
  private final Path file;
  private final Semaphore turns = new Semaphore(2 * Runtime.getRuntime().availableProcessors());
  private final Deque<Index> idle = new ConcurrentLinkedDeque<>();

  interface Lookup<T> {
    T run(Index index) throws IOException;
  }

  IndexPool(Path file) {
    this.file = file;
  }

  <T> T use(Lookup<T> lookup) throws IOException {
    turns.acquireUninterruptibly();
    try {
      Index pooled = idle.pollFirst();
      Index index = pooled != null ? pooled : new Index(file);
      try {
        T result = lookup.run(index);
        idle.addFirst(index);
        return result;
      } catch (IOException | RuntimeException e) {
        index.close(); // A statement that has failed cannot be used again.
        throw e;
      }
    } finally {
      turns.release();
    }
  }

  @Override
  public void close() throws IOException {
    for (Index index = idle.poll(); index != null; index = idle.poll()) {
      index.close();
    }
  }
}
