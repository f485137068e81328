package dev.gangway.internal.budget;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.Ticker;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Admits only one new entry in sixteen while a cache is evicting for lack of room. When far more is
 * asked for than fits, each entry would only evict another, after both had lived long enough to
 * reach the old generation and cost a full garbage collection. An entry that is in demand still
 * gets in after a few tries. It is safe for many threads.
 */
public final class CacheAdmission {
  private static final int ONE_IN = 16;
  private static final long FULL_FOR_NANOS = Duration.ofSeconds(1).toNanos();

  private final Ticker ticker;
  private volatile long evictedAt;

  public CacheAdmission(Ticker ticker) {
    this.ticker = ticker;
    this.evictedAt = ticker.read() - FULL_FOR_NANOS;
  }

  /** Returns the builder from which the cache must be made, so that its evictions are noticed. */
  public Caffeine<Object, Object> options() {
    return Caffeine.newBuilder()
        .evictionListener(
            (key, value, cause) -> {
              if (cause == RemovalCause.SIZE) {
                evictedAt = ticker.read();
              }
            });
  }

  /** Whether the cache has lately evicted for lack of room. */
  public boolean isFull() {
    return ticker.read() - evictedAt < FULL_FOR_NANOS;
  }

  /** Whether to add an entry that is cheap to make again. */
  public boolean admits() {
    return !isFull() || ThreadLocalRandom.current().nextInt(ONE_IN) == 0;
  }
}
