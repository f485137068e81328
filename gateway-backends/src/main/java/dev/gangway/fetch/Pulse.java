package dev.gangway.fetch;

import java.util.function.IntConsumer;

/**
 * Tells whether bytes are coming in at a rate that is worth waiting for. A trickle counts as
 * silence.
 */
final class Pulse implements IntConsumer {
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
