package dev.gangway.app;

import java.io.Closeable;
import java.io.IOException;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;

/** Resources that are closed together, in the reverse of the order in which they were added. */
public final class Closer implements Closeable {
  private final Deque<Closeable> open = new ConcurrentLinkedDeque<>();

  public <T extends Closeable> T add(T resource) {
    open.push(resource);
    return resource;
  }

  /** Leaves all that has been added open, as when its owner has been built without a failure. */
  void forget() {
    open.clear();
  }

  /**
   * Closes every resource, even if some fail, and then throws the first failure. A concurrent call
   * waits until this one has finished.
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
