package dev.gangway.fetch.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Reservation;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Blocks of one stream that no reader has taken yet. It is not safe for threads; its download
 * guards it.
 */
final class BlockBuffer {
  private static final int CAPACITY = 4 << 20;

  /**
   * A block weighs this much more than its bytes, so that a flood of empty ones fills the buffer
   * too.
   */
  private static final int OVERHEAD = 400;

  private static final int REMEMBERED_TAKEN = 16;

  private final Reservation memory;
  private final Map<Multihash, Block> blocks = new LinkedHashMap<>();
  private final Deque<Multihash> latestTaken = new ArrayDeque<>();
  private long weight;

  /**
   * The buffer counts its blocks against {@code memory}, and closes that reservation when it is
   * closed itself.
   */
  BlockBuffer(Reservation memory) {
    this.memory = memory;
  }

  static long weigh(Block block) {
    return (long) OVERHEAD + block.size();
  }

  @Nullable Block get(Cid cid) {
    return blocks.get(cid.multihash());
  }

  boolean isEmpty() {
    return blocks.isEmpty();
  }

  boolean hasRoom() {
    return weight < CAPACITY && MemoryShare.DOWNLOADS.pool().hasSpare();
  }

  boolean hasOrHad(Cid cid) {
    return blocks.containsKey(cid.multihash()) || latestTaken.contains(cid.multihash());
  }

  /** Returns false if it has that block already. */
  boolean add(Block block) {
    boolean fresh = blocks.putIfAbsent(block.cid().multihash(), block) == null;
    change(fresh ? weigh(block) : 0);
    return fresh;
  }

  /** Returns the weight of the block, or zero if another reader took it first. */
  long take(Cid cid) {
    Block block = blocks.remove(cid.multihash());
    if (block == null) {
      return 0;
    }
    latestTaken.add(cid.multihash());
    if (latestTaken.size() > REMEMBERED_TAKEN) {
      latestTaken.remove();
    }
    change(-weigh(block));
    return weigh(block);
  }

  /** Discards the oldest block, and returns its weight. */
  long dropOldest() {
    Iterator<Block> oldest = blocks.values().iterator();
    long dropped = weigh(oldest.next());
    oldest.remove();
    change(-dropped);
    return dropped;
  }

  void close() {
    blocks.clear();
    change(-weight);
    memory.close();
  }

  private void change(long bytes) {
    weight += bytes;
    memory.force(memory.size() + bytes);
  }
}
