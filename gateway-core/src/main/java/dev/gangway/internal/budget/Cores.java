package dev.gangway.internal.budget;

import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The queue in which costly requests wait for a core. While it is long, one core is left to the
 * cheap ones, the collector and the compiler.
 */
final class Cores {
  private final int count;
  private final Semaphore permits;
  private final AtomicInteger waiting = new AtomicInteger();

  Cores(int count) {
    this.count = count;
    this.permits = new Semaphore(Math.max(1, count * (count - 1)), true);
  }

  /**
   * Waits for a core, and returns what to give back. Of n(n-1) permits, n requests can take n-1
   * each, and n-1 requests n each.
   */
  int acquire() throws InterruptedException {
    int taken = waiting.incrementAndGet() > 4 * count ? count : Math.max(1, count - 1);
    try {
      permits.acquire(taken);
    } finally {
      waiting.decrementAndGet();
    }
    return taken;
  }

  void release(int taken) {
    permits.release(taken);
  }

  boolean isIdle() {
    return permits.availablePermits() == Math.max(1, count * (count - 1));
  }
}
