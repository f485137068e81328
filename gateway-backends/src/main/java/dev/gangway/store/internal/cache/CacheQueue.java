package dev.gangway.store.internal.cache;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.function.IntSupplier;
import java.util.stream.Stream;

/**
 * The packs of one segment: those that wait their turn for eviction, and the one that is being
 * filled. It is safe for many threads, and does no I/O.
 */
final class CacheQueue {
  /** What a block takes in the index, roughly. */
  static final int INDEX_ROW = 96;

  private final boolean isProtected;
  private final IntSupplier leastPackSize;
  private final Deque<CachePack> oldestFirst = new ArrayDeque<>();
  private volatile Optional<CachePack> open = Optional.empty();

  /**
   * A pack counts as at least {@code leastPackSize} bytes, so that the budget also bounds the
   * number of memory maps.
   */
  CacheQueue(boolean isProtected, IntSupplier leastPackSize) {
    this.isProtected = isProtected;
    this.leastPackSize = leastPackSize;
  }

  boolean isProtected() {
    return isProtected;
  }

  Optional<CachePack> open() {
    return open;
  }

  synchronized void setOpen(CachePack pack) {
    open = Optional.of(pack);
  }

  /** Moves the open pack, if there is one, to the end of the queue. */
  synchronized void closeOpen() {
    open.ifPresent(oldestFirst::add);
    open = Optional.empty();
  }

  synchronized void add(CachePack pack) {
    oldestFirst.add(pack);
  }

  synchronized Optional<CachePack> oldest() {
    return Optional.ofNullable(oldestFirst.peek());
  }

  synchronized boolean contains(CachePack pack) {
    return oldestFirst.contains(pack);
  }

  synchronized void remove(CachePack pack) {
    oldestFirst.remove(pack);
  }

  /** Returns what its packs and their rows of the index take on the disk. */
  synchronized long size() {
    return Stream.concat(oldestFirst.stream(), open.stream())
        .mapToLong(
            pack ->
                Math.max(pack.length(), leastPackSize.getAsInt())
                    + (long) INDEX_ROW * pack.blocks())
        .sum();
  }
}
