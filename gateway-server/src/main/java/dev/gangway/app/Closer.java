package dev.gangway.app;

import java.io.Closeable;
import java.io.IOException;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;

/** Things that are closed together, the latest first. */
public final class Closer implements Closeable {
  private final Deque<Closeable> open = new ConcurrentLinkedDeque<>();

  public <T extends Closeable> T add(T resource) {
    open.push(resource);
    return resource;
  }

  /**
   * Closes all, even if one fails, and throws the first failure. A second caller waits for the
   * first.
   */
  @Override
  public synchronized void close() throws IOException {
    Closeable latest = open.poll();
    if (latest != null) {
      try (Closeable rest = this) {
        latest.close();
      }
    }
  }
}
