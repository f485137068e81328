package dev.gangway.p2p.mux;

import dev.gangway.internal.budget.Pool;
import java.util.function.BooleanSupplier;

/**
 * Counts what one connection's streams hold unread, against the memory that all connections share.
 * It is safe for many threads.
 */
public final class UnreadBytes {
  private static final int FAIR_SHARE = 512 << 10;

  private final Pool memory;
  private final Pool downloads;
  private final BooleanSupplier owesBlocks;

  // Guarded by this.
  private int unread;
  private int borrowed;

  /** While the peer {@code owesBlocks}, what does not fit in {@code memory} counts as downloads. */
  public UnreadBytes(Pool memory, Pool downloads, BooleanSupplier owesBlocks) {
    this.memory = memory;
    this.downloads = downloads;
    this.owesBlocks = owesBlocks;
  }

  boolean hasSpare() {
    return memory.hasSpare();
  }

  /** Once memory is short, only a peer that owes us blocks gets much. */
  synchronized boolean reserve(int bytes, boolean wide) {
    boolean wanted = wide || owesBlocks.getAsBoolean();
    boolean own =
        (wanted || memory.hasSpare() || unread + bytes <= FAIR_SHARE) && memory.tryAcquire(bytes);
    boolean lent = !own && wanted && downloads.tryAcquire(bytes);
    borrowed += lent ? bytes : 0;
    unread += own || lent ? bytes : 0;
    return own || lent;
  }

  synchronized void release(int bytes) {
    int repaid = Math.min(bytes, borrowed);
    borrowed -= repaid;
    unread -= bytes;
    downloads.release(repaid);
    memory.release(bytes - repaid);
  }
}
