package dev.gangway.internal.budget;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * One request's place in the queue of costly ones. No more of those run than there are cores, so a
 * cheap request, which never queues, finds a core at once.
 */
final class CpuTurn {
  /** The work after which a turn goes to the next in the queue. */
  static final long SLICE = 2_000_000;

  /** A turn that lasts this long is waiting for something of which we were not told. */
  static final Duration OVERDUE = Duration.ofMillis(500);

  private final Cores cores;
  private final AtomicInteger held = new AtomicInteger();
  private volatile long since;
  private long spent;

  CpuTurn(Cores cores) {
    this.cores = cores;
  }

  /** Waits until the work may be done. */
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

  /** Any thread may call this. */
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
