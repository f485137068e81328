package dev.gangway.internal.budget;

import dev.gangway.failure.GatewayException;
import java.time.Duration;

/**
 * Bytes that one piece of work has taken from a {@link Pool}. It is for one thread at a time.
 * Closing it gives them back.
 */
public final class Reservation implements AutoCloseable {
  /**
   * A reservation may be up to this many times the pool's capacity. One that exceeds the capacity
   * takes the whole pool, and so runs alone.
   */
  private static final int ALONE_FACTOR = 2;

  private final Pool pool;
  private final long free;
  private volatile long size;
  private long taken;

  Reservation(Pool pool, long free) {
    this.pool = pool;
    this.free = free;
  }

  /** Returns the size in bytes. Any thread may ask. */
  public long size() {
    return size;
  }

  /**
   * Changes the size, waiting for room if it grows.
   *
   * @throws GatewayException {@code BUSY} if no room comes in time, and {@code TOO_COSTLY} if the
   *     size is more than the pool could ever allow
   */
  public void resize(long bytes, Duration wait) {
    if (bytes - free > ALONE_FACTOR * pool.capacity()) {
      throw pool.tooCostly(bytes, ALONE_FACTOR * pool.capacity());
    }
    long needed = Math.min(counted(bytes), pool.capacity());
    if (needed > taken) {
      pool.acquire(needed - taken, wait);
    }
    settle(bytes, needed);
  }

  /** Changes the size, unless growing would fill more than {@code percent} of the pool. */
  public boolean tryResize(long bytes, int percent) {
    long needed = counted(bytes);
    if (needed > taken && !pool.take(needed - taken, pool.capacity() * percent / 100)) {
      return false;
    }
    settle(bytes, needed);
    return true;
  }

  /** Changes the size whether there is room or not, for bytes that are in memory already. */
  public void force(long bytes) {
    long needed = counted(bytes);
    if (needed > taken) {
      var unused = pool.take(needed - taken, Long.MAX_VALUE);
    }
    settle(bytes, needed);
  }

  @Override
  public void close() {
    settle(0, 0);
  }

  private long counted(long bytes) {
    return Math.max(0, bytes - free);
  }

  private void settle(long bytes, long needed) {
    if (needed < taken) {
      pool.release(taken - needed);
    }
    size = bytes;
    taken = needed;
  }
}
