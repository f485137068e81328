package dev.gangway.internal.budget;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * One request's turn on a core, which it needs once it has become costly. No more costly requests
 * run than there are cores, so a cheap request, which never queues, finds a core at once.
 */
final class CpuTurn {
  /** The work after which a turn goes to the next in the queue. */
  static final long SLICE = 2_000_000;

  /**
   * A turn is taken away after this long, as its request is probably blocked in code that did not
   * call {@link RequestBudget#pause}.
   */
  static final Duration OVERDUE = Duration.ofMillis(500);

  private final Cores cores;
  private final AtomicInteger held = new AtomicInteger();
  private volatile long since;
  private long spent;

  CpuTurn(Cores cores) {
    this.cores = cores;
  }

  /**
   * Counts work against the turn. A request that has no turn, or has used up its slice, first
   * queues for a new one.
   */
  void take(long work) throws InterruptedException {
    if (spent >= SLICE || held.get() == 0) {
      giveUp();
      int permits = cores.acquire();
      spent = 0;
      since = System.nanoTime();
      held.set(permits);
    }
    spent += work;
  }

  /** Releases the core, if the request holds one. Any thread may call this. */
  void giveUp() {
    if (held.get() > 0) {
      cores.release(held.getAndSet(0));
    }
  }

  void giveUpIfOverdue(long now) {
    if (held.get() > 0 && now - since > OVERDUE.toNanos()) {
      giveUp();
    }
  }
}
