package dev.gangway.internal.budget;

import com.github.benmanes.caffeine.cache.Cache;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Reads the caches that every request uses. Caffeine notes each read in a buffer that all threads
 * write, and then takes a lock to drain it. A sample of the reads shows just as well which entries
 * are in demand, so the others leave no trace.
 */
public final class SampledReads {
  private static final int ONE_IN = 16;

  private SampledReads() {}

  public static <K, V> @Nullable V get(Cache<K, V> cache, K key) {
    return ThreadLocalRandom.current().nextInt(ONE_IN) == 0
        ? cache.getIfPresent(key)
        : cache.policy().getIfPresentQuietly(key);
  }
}
