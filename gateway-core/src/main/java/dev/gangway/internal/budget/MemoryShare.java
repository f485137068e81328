package dev.gangway.internal.budget;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Weigher;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.function.ToLongFunction;

/**
 * The memory budget: the heap, divided into named shares. Apart from {@link #CONNECTIONS}, which is
 * charged the most that each connection could hold, the shares add up to about three quarters of
 * the heap. The rest is for the garbage collector and the program itself.
 *
 * <p>A share is either a cache, which evicts, or a {@link Pool}, from which work reserves before it
 * allocates.
 */
@SuppressWarnings("ImmutableEnumChecker") // One heap, so one global account.
public enum MemoryShare {
  /** The index of the store's blocks that have been verified, and where each is mapped. */
  STORED_BLOCKS(72),
  /** As {@link #STORED_BLOCKS}, for the blocks in the disk cache. */
  CACHED_BLOCKS(25),
  /** Fetched blocks that could not go to the disk. */
  MEMORY_BLOCKS(40),
  /**
   * Responses kept for replay on the event loop: their headers, generated pages, and files that the
   * gateway has compressed.
   */
  REPLIES(99),

  DECODED_NODES(77),
  DOCUMENT_PATHS(5),
  CONTENT_TYPES(5),
  /** Half for {@code _redirects}, and half for {@code _headers}. */
  SITE_RULES(10),
  /** The {@code _redirects} of static sites, which may be far longer than a stranger's. */
  STATIC_RULES(12),
  NAMES(15),
  PROVIDERS(10),
  DENYLIST_DECISIONS(20),
  /**
   * Under an allowlist, the hashes of the blocks that peers may fetch because an allowed block
   * links to them.
   */
  PEER_LINKS(10),
  /** The working memory of parsers. It is never held during a wait for the network. */
  DECODING(80),
  /** What HTTP connections hold: their buffers, their handshakes and their requests. */
  CONNECTIONS(125),
  /** What responses keep while their clients read. */
  RESPONSES(60),
  /**
   * Blocks and answers on their way in over HTTP, and the names in folders that are being uploaded.
   * Blocks from peers may borrow part of this share.
   */
  DOWNLOADS(85),

  /** What peers have sent that no protocol has read yet, and what waits to be sent to them. */
  PEER_STREAMS(40),
  /** As {@link #PEER_STREAMS}, reserved for peers from which blocks have been requested. */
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

  /** Makes a cache of this share's size. {@code bytes} gives an entry's whole size on the heap. */
  public <K, V> Cache<K, V> newCache(Weigher<K, V> bytes) {
    return newCache(Caffeine.newBuilder(), bytes);
  }

  /** As {@link #newCache(Weigher)}, with further options. */
  public <K, V> Cache<K, V> newCache(Caffeine<Object, Object> options, Weigher<K, V> bytes) {
    return newCache(options, 1, bytes);
  }

  /**
   * As {@link #newCache(Caffeine, Weigher)}, for one of {@code parts} caches that divide the share
   * equally.
   */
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

  /** Empties the caches that {@link #newCache} has made. */
  public void clearCaches() {
    List<Object> all;
    synchronized (caches) {
      all = new ArrayList<>(caches.keySet());
    }
    for (Object each : all) {
      if (each instanceof Cache<?, ?> cache) {
        cache.invalidateAll();
      }
    }
  }

  /**
   * Counts a cache in {@link #used} until the cache is garbage-collected. {@code weight} must not
   * capture the cache, or the cache would never be collected.
   */
  public <T> void track(T cache, Class<T> type, ToLongFunction<T> weight) {
    caches.put(cache, tracked -> weight.applyAsLong(type.cast(tracked)));
  }
}
