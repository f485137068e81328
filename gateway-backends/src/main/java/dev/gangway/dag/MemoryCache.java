package dev.gangway.dag;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import java.io.IOException;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Keeps the latest fetched blocks in a sixteenth of the heap, on top of those that are stored. */
public final class MemoryCache implements BlockCache {
  private static final int ENTRY_BYTES = 400;

  private final BlockSource stored;
  private final long capacity = Runtime.getRuntime().maxMemory() / 16;

  /** Not Caffeine: that may refuse a new block, and a reader is about to come back for it. */
  private final Map<Multihash, Block> fetched = new LinkedHashMap<>(16, 0.75f, true);

  private volatile long weight;

  public MemoryCache(BlockSource stored) {
    this.stored = stored;
  }

  @Override
  public Optional<Block> find(Cid cid) throws IOException {
    Block block = fetched(cid);
    return block != null ? Optional.of(block.as(cid)) : stored.find(cid);
  }

  @Override
  public boolean contains(Cid cid) throws IOException {
    return fetched(cid) != null || stored.contains(cid);
  }

  @Override
  public Optional<Block> use(Cid cid) throws IOException {
    return find(cid);
  }

  @Override
  public synchronized Block keep(Block block) {
    long total = weight + weigh(block) - weigh(fetched.put(block.cid().multihash(), block));
    for (Iterator<Block> eldest = fetched.values().iterator(); total > capacity; eldest.remove()) {
      total -= weigh(eldest.next());
    }
    weight = total;
    return block;
  }

  @Override
  public synchronized boolean forget(Cid cid) {
    Block block = fetched.remove(cid.multihash());
    weight = weight - weigh(block);
    return block != null;
  }

  @Override
  public long capacity() {
    return capacity;
  }

  private @Nullable Block fetched(Cid cid) {
    if (weight == 0) {
      return null;
    }
    synchronized (this) {
      return fetched.get(cid.multihash());
    }
  }

  private static long weigh(@Nullable Block block) {
    return block == null ? 0 : ENTRY_BYTES + block.size();
  }
}
