package dev.gangway.rpc;

import dev.gangway.internal.thread.Clock;
import java.time.Duration;

/**
 * The {@code timeout} option of a call. When the limit passes, it interrupts the thread that
 * created it, unless it has been closed by then.
 */
final class CallTimeout implements AutoCloseable {
  private final Thread thread = Thread.currentThread();
  private Clock.Timer timer = Clock.Timer.NONE;
  private boolean closed;
  private boolean expired;

  synchronized void start(Duration limit) {
    timer = Clock.SYSTEM.at(Clock.SYSTEM.nanoTime() + limit.toNanos(), this::expire);
  }

  synchronized boolean hasExpired() {
    return expired;
  }

  @Override
  public synchronized void close() {
    closed = true;
    timer.cancel();
    if (expired) {
      Thread.interrupted();
    }
  }

  private synchronized void expire() {
    if (!closed) {
      expired = true;
      thread.interrupt();
    }
  }
}
