package dev.gangway.fetch.internal;

import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Stopwatch;
import java.time.Duration;
import java.util.function.IntConsumer;

/**
 * Times one request to a source, and notes when bytes last came. A trickle counts as silence, and
 * time in our own queues does not count at all. It is safe for many threads.
 */
final class TransferTimer implements IntConsumer {
  /** When one block has taken this long, it is too slow however steadily its bytes come. */
  static final Duration MAX_BLOCK_TIME = Duration.ofSeconds(2);

  private static final int PROGRESS_BYTES = 16 << 10;

  /**
   * While the request waits in one of our queues its stopwatch stands still, so it is checked no
   * more often than this.
   */
  private static final long PAUSED_RECHECK_NANOS = Duration.ofMillis(50).toNanos();

  private final Clock clock;
  private final Stopwatch stopwatch;

  // Guarded by this.
  private long uncountedBytes;
  private boolean hasProgress;
  private long progressOnStopwatch;
  private long progressOnClock;

  TransferTimer(Clock clock) {
    this.clock = clock;
    this.stopwatch = new Stopwatch(clock);
  }

  Stopwatch stopwatch() {
    return stopwatch;
  }

  /** Notes that bytes have arrived. */
  @Override
  public synchronized void accept(int bytes) {
    uncountedBytes += bytes;
    if (uncountedBytes >= PROGRESS_BYTES) {
      uncountedBytes = 0;
      hasProgress = true;
      progressOnStopwatch = stopwatch.elapsedNanos();
      progressOnClock = clock.nanoTime();
    }
  }

  synchronized boolean hasProgress() {
    return hasProgress;
  }

  /** Returns the clock's time at the last progress, if there has been any. */
  synchronized long lastProgress() {
    return progressOnClock;
  }

  /**
   * Returns how much longer a wait may go on, which is zero once the source counts as slow.
   *
   * @param began the stopwatch's time when the wait began
   * @param silence how long the source may send nothing
   * @param capped whether the whole wait is limited to {@link #MAX_BLOCK_TIME} too
   */
  synchronized long nanosUntilSlow(long began, Duration silence, boolean capped) {
    long silentAt = Math.max(began, progressOnStopwatch) + silence.toNanos();
    long left =
        (capped ? Math.min(silentAt, began + MAX_BLOCK_TIME.toNanos()) : silentAt)
            - stopwatch.elapsedNanos();
    return left <= 0 ? 0 : stopwatch.isPaused() ? Math.max(left, PAUSED_RECHECK_NANOS) : left;
  }
}
