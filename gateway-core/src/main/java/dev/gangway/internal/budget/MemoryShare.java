package dev.gangway.internal.budget;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Weigher;
import java.util.Collections;
import java.util.Locale;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.function.ToLongFunction;

/**
 * The memory budget: the heap, divided into named shares. Without that of connections, which is
 * charged the most that each could pin, they add up to about three quarters of it. The rest is the
 * collector's room and the program's own.
 *
 * <p>A share is either a cache, which evicts, or a {@link Pool}, from which work reserves before it
 * allocates.
 */
@SuppressWarnings("ImmutableEnumChecker") // There is one heap, so its account is the process's.
public enum MemoryShare {
  /** Where stored blocks lie, once they have been verified. */
  STORED_BLOCKS(100),
  /** The same, for the cache on the disk. */
  CACHED_BLOCKS(25),
  /** Fetched blocks that could not go to the disk. */
  MEMORY_BLOCKS(40),
  /**
   * What the event loop may answer with: headers, the pages that we make, and the files that we
   * compress.
   */
  REPLIES(80),

  DECODED_NODES(80),
  DOCUMENT_PATHS(5),
  CONTENT_TYPES(5),
  /** Half for {@code _redirects}, and half for {@code _headers}. */
  SITE_RULES(10),
  NAMES(15),
  PROVIDERS(10),
  DENYLIST_DECISIONS(20),
  /** The blocks that peers may have under an allowlist. */
  PEER_LINKS(10),
  /** Parsers, while they run. It is never held during a wait for the network. */
  DECODING(80),
  /** What HTTP connections pin: their buffers, their handshakes and their requests. */
  CONNECTIONS(125),
  /** What responses keep while their clients read. */
  RESPONSES(60),
  /**
   * Blocks and answers on their way in over HTTP, and the names in folders that are being uploaded.
   */
  DOWNLOADS(85),

  /** What peers have sent that no protocol has read yet, and what waits to be sent to them. */
  PEER_STREAMS(40),
  /** The same, for peers that owe us blocks. */
  PEER_BLOCKS(40),
  /** Pubsub messages that wait to be sent. */
  PEER_MESSAGES(10),
  PEER_WANTS(10),
  /** The peers that DHT look-ups have heard of. */
  DHT_LOOKUPS(25),
  /** What a DHT server keeps for others. */
  DHT_RECORDS(10);

  private final Pool pool;
  private final Map<Object, ToLongFunction<Object>> caches =
      Collections.synchronizedMap(new WeakHashMap<>());

  MemoryShare(int thousandths) {
    long heap = Math.min(Runtime.getRuntime().maxMemory(), 1L << 40);
    this.pool = new Pool("memory for " + label().replace('-', ' '), heap / 1000 * thousandths);
  }

  /** Returns the name in the metrics. */
  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  public long limit() {
    return pool.capacity();
  }

  public Pool pool() {
    return pool;
  }

  /** Returns the bytes that are reserved, or that the share's caches weigh. */
  public long used() {
    synchronized (caches) {
      return pool.used()
          + caches.entrySet().stream()
              .mapToLong(cache -> cache.getValue().applyAsLong(cache.getKey()))
              .sum();
    }
  }

  /** Makes a cache of this share's size. {@code bytes} says what an entry takes in all. */
  public <K, V> Cache<K, V> newCache(Weigher<K, V> bytes) {
    return newCache(Caffeine.newBuilder(), bytes);
  }

  /** As {@link #newCache(Weigher)}, with further options. */
  public <K, V> Cache<K, V> newCache(Caffeine<Object, Object> options, Weigher<K, V> bytes) {
    return newCache(options, 1, bytes);
  }

  /** As {@link #newCache(Caffeine, Weigher)}, for one of so many caches that divide the share. */
  public <K, V> Cache<K, V> newCache(
      Caffeine<Object, Object> options, int parts, Weigher<K, V> bytes) {
    Cache<K, V> cache =
        options.maximumWeight(limit() / parts).weigher(bytes).executor(Runnable::run).build();
    track(
        cache,
        Cache.class,
        tracked ->
            ((Cache<?, ?>) tracked).policy().eviction().orElseThrow().weightedSize().orElse(0));
    return cache;
  }

  /**
   * Counts a cache in {@link #used} for as long as it exists. {@code weight} must not refer to it.
   */
  public <T> void track(T cache, Class<T> type, ToLongFunction<T> weight) {
    caches.put(cache, tracked -> weight.applyAsLong(type.cast(tracked)));
  }
}
