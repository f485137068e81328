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
    Throwable first = null;
    for (Closeable latest = open.poll(); latest != null; latest = open.poll()) {
      try {
        latest.close();
      } catch (IOException | RuntimeException | Error e) {
        if (first == null) {
          first = e;
        } else {
          first.addSuppressed(e);
        }
      }
    }
    if (first instanceof IOException failure) {
      throw failure;
    }
    if (first instanceof RuntimeException failure) {
      throw failure;
    }
    if (first instanceof Error failure) {
      throw failure;
    }
  }
}
