package dev.gangway.fetch.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.Plan;
import dev.gangway.limits.WaitingRoom;
import java.io.IOException;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * The cache, with the network behind it. It holds what all its reads share.
 *
 * @param byCars whether a miss asks for a CAR of all that is still needed, or for one block
 */
public record RemoteSource(
    BlockCache cache, SharedFetches fetches, WaitingRoom room, ReadEvents events, boolean byCars)
    implements BlockSource {
  @Override
  public Optional<Block> find(Cid cid) throws IOException {
    return cache.find(cid);
  }

  @Override
  public Optional<Block> findInMemory(Cid cid) {
    Optional<Block> block = cache.findInMemory(cid);
    block.ifPresent(found -> events.count(true));
    return block;
  }

  @Override
  public OptionalInt leafSize(Cid cid) throws IOException {
    return cache.leafSize(cid);
  }

  @Override
  public boolean contains(Cid cid) throws IOException {
    return cache.contains(cid);
  }

  @Override
  public Block get(Cid cid) throws IOException {
    try (Session read = open(cid)) {
      return Block.isInline(cid) ? inline(cid) : read.get(cid, Plan.NONE);
    }
  }

  @Override
  public Session open(Cid root) {
    return new RemoteRead(this, root);
  }
}
