package dev.gangway.internal.budget;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.thread.Stopwatch;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;

/**
 * A fixed number of bytes, from which work reserves memory or space before using it. Those who wait
 * are served in order, except that a smaller reservation may overtake a larger one. It is safe for
 * many threads.
 */
public final class Pool {
  /** How long a request waits for room before it fails as {@code BUSY}. */
  public static final Duration BRIEFLY = Duration.ofSeconds(2);

  private final String name;
  private final long capacity;
  private final AtomicLong used = new AtomicLong();
  private final AtomicInteger waiters = new AtomicInteger();
  private final LongAdder refusals = new LongAdder();

  /** The threads that wait, oldest first, each with the bytes that it needs. Guarded by this. */
  private final Map<Thread, Long> queue = new LinkedHashMap<>();

  /** {@code name} is for messages, such as "memory for decoding". */
  public Pool(String name, long capacity) {
    this.name = name;
    this.capacity = capacity;
  }

  public long capacity() {
    return capacity;
  }

  public long used() {
    return used.get();
  }

  /** Returns how often work has been turned away. */
  public long refusals() {
    return refusals.sum();
  }

  /**
   * Whether less than half of the pool is in use. Optional work, such as reading ahead, is done
   * only while that holds.
   */
  public boolean hasSpare() {
    return used.get() < capacity / 2;
  }

  boolean hasWaiters() {
    return waiters.get() > 0;
  }

  /** Starts an empty reservation, whose first {@code free} bytes are not counted. */
  public Reservation open(long free) {
    return new Reservation(this, free);
  }

  /**
   * Takes bytes unless the pool would then be more than {@code percent} full. A failure is not
   * counted in {@link #refusals()}.
   */
  public boolean tryAcquire(long bytes, int percent) {
    return take(bytes, capacity * percent / 100);
  }

  /** Takes bytes if the pool has room. A failure is counted in {@link #refusals()}. */
  public boolean tryAcquire(long bytes) {
    boolean taken = take(bytes, capacity);
    if (!taken) {
      refusals.increment();
    }
    return taken;
  }

  public void release(long bytes) {
    used.addAndGet(-bytes);
    if (waiters.get() > 0) {
      synchronized (this) {
        notifyAll();
      }
    }
  }

  /** Takes bytes unless more than {@code ceiling} would then be in use. */
  boolean take(long bytes, long ceiling) {
    for (long before = used.get(); before <= ceiling - bytes; before = used.get()) {
      if (used.compareAndSet(before, before + bytes)) {
        return true;
      }
    }
    return false;
  }

  /** Takes bytes, waiting for them if need be, or fails as {@code BUSY}. */
  void acquire(long bytes, Duration wait) {
    if (!hasWaiters() && take(bytes, capacity)) {
      return;
    }
    waiters.incrementAndGet();
    try (Stopwatch.Span unused = Stopwatch.pause()) {
      if (!await(bytes, System.nanoTime() + wait.toNanos())) {
        refusals.increment();
        throw busy();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw busy();
    } finally {
      waiters.decrementAndGet();
    }
  }

  GatewayException tooCostly(long bytes, long limit) {
    refusals.increment();
    return new GatewayException(
        Kind.TOO_COSTLY,
        "this needs "
            + Bytes.readableSize(bytes)
            + " of "
            + name
            + ", and this gateway's limit is "
            + Bytes.readableSize(limit));
  }

  private synchronized boolean await(long bytes, long until) throws InterruptedException {
    queue.put(Thread.currentThread(), bytes);
    try {
      while (!(isFirstOfItsSize(bytes) && take(bytes, capacity))) {
        long left = until - System.nanoTime();
        if (left <= 0) {
          return false;
        }
        TimeUnit.NANOSECONDS.timedWait(this, left);
      }
      return true;
    } finally {
      queue.remove(Thread.currentThread());
      notifyAll();
    }
  }

  /**
   * Without this order, a few of many equal downloads would lose each race for room until their
   * time ran out.
   */
  private boolean isFirstOfItsSize(long bytes) {
    return queue.entrySet().stream()
        .filter(waiter -> waiter.getValue() <= bytes)
        .findFirst()
        .orElseThrow()
        .getKey()
        .equals(Thread.currentThread());
  }

  private GatewayException busy() {
    return new GatewayException(
        Kind.BUSY,
        "this gateway's " + Bytes.readableSize(capacity) + " of " + name + " are in use");
  }
}
