package dev.gangway.p2p.transport.quic;

import dev.gangway.internal.budget.Pool;
import dev.gangway.internal.budget.Reservation;
import java.util.function.BooleanSupplier;

/**
 * Decides whether a stream of one connection may stop reading. Flow control then holds the peer
 * back, but only after the codec has buffered a whole window off the heap, so a pause is allowed
 * only if the peer owes us blocks and its window fits in the budget. Any other peer's streams are
 * always read, and their bytes are charged on the heap. It is safe for many threads.
 */
final class ReceiveWindow {
  /** The first window of a connection. That of a stream is half as wide. */
  static final int FIRST = 384 << 10;

  /**
   * The codec doubles a window that is used up quickly, up to this size. Netty has no option to
   * change this maximum.
   */
  private static final int WIDEST = 24 << 20;

  private final Reservation offHeap;
  private final BooleanSupplier owesBlocks;

  // Guarded by this.
  private long received;
  private boolean paused;

  ReceiveWindow(Pool budget, BooleanSupplier owesBlocks) {
    this.offHeap = budget.open(0);
    this.owesBlocks = owesBlocks;
  }

  synchronized void received(int bytes) {
    received += bytes;
  }

  /**
   * If this returns true, {@link #resume} must follow. Only one stream pauses at a time, since
   * several could use up the connection's window and starve the stream whose message must be read
   * first.
   */
  synchronized boolean tryPause() {
    boolean allowed =
        !paused
            && owesBlocks.getAsBoolean()
            && offHeap.tryResize(Math.min(WIDEST, FIRST + 4 * received), 100);
    paused |= allowed;
    return allowed;
  }

  synchronized void resume() {
    paused = false;
    offHeap.close();
  }
}
