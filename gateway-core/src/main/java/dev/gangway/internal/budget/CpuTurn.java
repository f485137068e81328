package dev.gangway.internal.budget;

import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * One request's place in the queue of costly ones. Only as many of those run as there are cores, so
 * a cheap request, which never queues, finds a core at once.
 */
final class CpuTurn {
  /** The work after which a turn goes to the next in the queue. */
  static final long SLICE = 2_000_000;

  /** A turn that lasts this long is waiting for something of which we were not told. */
  static final Duration OVERDUE = Duration.ofMillis(200);

  private final Semaphore cores;
  private final AtomicBoolean held = new AtomicBoolean();
  private volatile long since;
  private long spent;

  /** {@code cores} must be fair. */
  CpuTurn(Semaphore cores) {
    this.cores = cores;
  }

  /** Waits until the work may be done. */
  void take(long work) throws InterruptedException {
    if (spent >= SLICE || !held.get()) {
      giveUp();
      cores.acquire();
      spent = 0;
      since = System.nanoTime();
      held.set(true);
    }
    spent += work;
  }

  /** Any thread may call this. */
  void giveUp() {
    if (held.get() && held.compareAndSet(true, false)) {
      cores.release();
    }
  }

  void giveUpIfOverdue(long now) {
    if (held.get() && now - since > OVERDUE.toNanos()) {
      giveUp();
    }
  }
}
