package dev.gangway.internal.budget;

import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The queue in which costly requests wait for a core. While the queue is long, one core is left
 * free for cheap requests, the garbage collector and the JIT compiler.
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
   * Waits for a core, and returns the number of permits to pass to {@link #release}. With n cores
   * there are n(n-1) permits. A request normally takes n-1, so that n requests run; while the queue
   * is long it takes n, so that only n-1 run.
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
