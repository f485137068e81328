package dev.gangway.fetch;

import java.time.Duration;
import java.util.function.IntConsumer;

/**
 * Tells whether bytes are coming in at a rate that is worth waiting for. A trickle counts as
 * silence.
 */
final class Pulse implements IntConsumer {
  /** When one block has taken this long, a second source is asked however lively the first is. */
  static final long TOO_SLOW_NANOS = Duration.ofSeconds(2).toNanos();

  private static final int SIGN_OF_LIFE = 16 << 10;

  private long pending;
  private volatile long lastBeat = System.nanoTime();

  @Override
  public synchronized void accept(int bytes) {
    pending += bytes;
    if (pending >= SIGN_OF_LIFE) {
      pending = 0;
      lastBeat = System.nanoTime();
    }
  }

  /** Returns the {@link System#nanoTime} of the last sign of life. */
  long lastBeat() {
    return lastBeat;
  }
}
