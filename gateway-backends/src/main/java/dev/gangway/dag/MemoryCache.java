package dev.gangway.dag;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.ipld.Leaves;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;

/** Keeps the latest fetched blocks in a share of the heap, on top of those that are stored. */
public final class MemoryCache implements BlockCache {
  private static final int ENTRY_BYTES = 400;

  private final BlockSource stored;
  private final long capacity;

  // Caffeine is not used, because it may refuse a new block that a reader is about to come back
  // for. Eviction is by the CLOCK algorithm, which needs no lock.
  private final Map<Multihash, CachedBlock> fetched = new ConcurrentHashMap<>();
  private final Queue<CachedBlock> oldestFirst = new ConcurrentLinkedQueue<>();
  private final AtomicLong weight = new AtomicLong();

  private static final class CachedBlock {
    final Block block;
    volatile boolean referenced;

    CachedBlock(Block block) {
      this.block = block;
    }

    Block read() {
      if (!referenced) { // Writing the flag at each read would make the cores fight over it.
        referenced = true;
      }
      return block;
    }
  }

  public MemoryCache(BlockSource stored) {
    this(stored, MemoryShare.MEMORY_BLOCKS.limit());
    MemoryShare.MEMORY_BLOCKS.track(weight, AtomicLong.class, AtomicLong::get);
  }

  MemoryCache(BlockSource stored, long capacity) {
    this.stored = stored;
    this.capacity = capacity;
  }

  @Override
  public Optional<Block> find(Cid cid) throws IOException {
    CachedBlock slot = fetched.get(cid.multihash());
    if (slot == null) {
      return stored.find(cid);
    }
    return Optional.of(slot.read().as(cid));
  }

  @Override
  public Optional<Block> findInMemory(Cid cid) {
    CachedBlock slot = fetched.get(cid.multihash());
    if (slot == null) {
      return stored.findInMemory(cid);
    }
    return Optional.of(slot.read().as(cid));
  }

  @Override
  public OptionalInt leafSize(Cid cid) throws IOException {
    CachedBlock slot = fetched.get(cid.multihash());
    return slot == null ? stored.leafSize(cid) : Leaves.sizeOf(cid, slot.block.data());
  }

  @Override
  public boolean contains(Cid cid) throws IOException {
    return fetched.containsKey(cid.multihash()) || stored.contains(cid);
  }

  @Override
  public Optional<Block> use(Cid cid) throws IOException {
    return find(cid);
  }

  @Override
  public Block keep(Block block) {
    CachedBlock slot = new CachedBlock(block);
    if (fetched.putIfAbsent(block.cid().multihash(), slot) == null) {
      weight.addAndGet(weigh(block));
      evict();
      oldestFirst.add(slot);
    }
    return block;
  }

  @Override
  public boolean forget(Cid cid) {
    return fetched.remove(cid.multihash()) != null; // evict() subtracts the weight later.
  }

  @Override
  public long capacity() {
    return capacity;
  }

  /**
   * Evicts the oldest blocks until the rest fit. A block that has been read since it was queued
   * goes to the back instead; those second chances are counted, so that busy readers cannot keep
   * the loop going.
   */
  private void evict() {
    for (int reprieves = fetched.size(); weight.get() > capacity; ) {
      CachedBlock oldest = oldestFirst.poll();
      if (oldest == null) {
        return;
      }
      if (oldest.referenced && reprieves-- > 0) {
        oldest.referenced = false;
        oldestFirst.add(oldest);
      } else {
        fetched.remove(oldest.block.cid().multihash(), oldest);
        weight.addAndGet(-weigh(oldest.block));
      }
    }
  }

  private static long weigh(Block block) {
    return ENTRY_BYTES + (long) block.size();
  }
}
