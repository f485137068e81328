package dev.gangway.internal.thread;

import java.time.InstantSource;

/**
 * The time, and timers. Logic that depends on time is given a clock, so that a test can drive it.
 */
public interface Clock extends InstantSource {
  Clock SYSTEM = new SystemClock();

  /** A task that is waiting for its time. */
  interface Timer {
    Timer NONE = () -> {};

    void cancel();
  }

  /** As {@link System#nanoTime}. */
  long nanoTime();

  /**
   * Runs a task once {@link #nanoTime} has reached {@code time}, and never on the caller's thread.
   * All timers share one thread, so the task must not block.
   */
  Timer at(long time, Runnable task);
}
