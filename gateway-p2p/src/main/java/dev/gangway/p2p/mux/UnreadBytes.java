package dev.gangway.p2p.mux;

import dev.gangway.internal.budget.Pool;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Counts what one connection's streams hold unread, against the memory that all connections share.
 */
public final class UnreadBytes {
  private static final int FAIR_SHARE = 512 << 10;

  private final Pool memory;
  private final AtomicInteger unread = new AtomicInteger();

  public UnreadBytes(Pool memory) {
    this.memory = memory;
  }

  boolean hasSpare() {
    return memory.hasSpare();
  }

  /** Once memory is short, only a stream of blocks that we asked for gets much. */
  boolean reserve(int bytes, boolean wanted) {
    boolean taken =
        (wanted || memory.hasSpare() || unread.get() + bytes <= FAIR_SHARE)
            && memory.tryAcquire(bytes);
    unread.addAndGet(taken ? bytes : 0);
    return taken;
  }

  void release(int bytes) {
    unread.addAndGet(-bytes);
    memory.release(bytes);
  }
}
