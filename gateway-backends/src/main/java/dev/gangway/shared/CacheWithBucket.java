package dev.gangway.shared;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import java.io.IOException;
import java.util.Optional;

/**
 * A replica's cache and the bucket's as one, for a purge. It finds a block in either, and forgets
 * it in both.
 */
record CacheWithBucket(BlockCache cache, SharedStore shared, Bucket bucket) implements BlockCache {
  @Override
  public Optional<Block> find(Cid cid) throws IOException {
    Optional<Block> own = cache.find(cid);
    try {
      return own.isPresent() ? own : Optional.of(shared.block(cid, bytes -> {}).as(cid));
    } catch (SourceException e) {
      if (e.fault() == Fault.ABSENT || e.fault() == Fault.MISBEHAVED) {
        return Optional.empty();
      }
      throw notPurged(e);
    }
  }

  /**
   * The local copy is dropped first, so that a queued write cannot put the block back in the
   * bucket.
   */
  @Override
  public boolean forget(Cid cid) throws IOException {
    boolean wasHere = cache.forget(cid);
    try {
      return bucket.delete(KeyPrefix.CACHE.keyOf(cid)) || wasHere;
    } catch (IOException e) {
      throw notPurged(e);
    }
  }

  @Override
  public Optional<Block> use(Cid cid) throws IOException {
    return find(cid);
  }

  @Override
  public Block keep(Block block) {
    return cache.keep(block);
  }

  @Override
  public long capacity() {
    return cache.capacity();
  }

  private IOException notPurged(IOException cause) {
    return new IOException(
        "the shared store " + bucket + " was not purged: " + cause.getMessage(), cause);
  }
}
