package dev.gangway.store.internal.cache;

import dev.gangway.cid.Multihash;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Packs that wait their turn for eviction, and the one that is being filled. Changed under the
 * cache's lock.
 */
final class CacheQueue {
  final boolean isProtected;
  final Deque<CachePack> sealed = new ArrayDeque<>();
  @Nullable CachePack open;

  /** The blocks of the open pack. They enter the index together, when it is sealed. */
  final Map<Multihash, CachePack.Slot> unindexed = new ConcurrentHashMap<>();

  CacheQueue(boolean isProtected) {
    this.isProtected = isProtected;
  }

  Stream<CachePack> packs() {
    return Stream.concat(sealed.stream(), Stream.ofNullable(open));
  }
}
