package dev.gangway.dag.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockSource;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.io.IOException;
import java.util.Optional;
import java.util.OptionalInt;

/** The blocks that another source has at hand, or only those of them that it has in memory. */
public record CachedOnlySource(BlockSource source, boolean inMemory) implements BlockSource {
  @Override
  public Optional<Block> find(Cid cid) throws IOException {
    return inMemory ? source.findInMemory(cid) : source.find(cid);
  }

  @Override
  public OptionalInt leafSize(Cid cid) throws IOException {
    return inMemory ? BlockSource.super.leafSize(cid) : source.leafSize(cid);
  }

  @Override
  public boolean contains(Cid cid) throws IOException {
    return inMemory ? find(cid).isPresent() : source.contains(cid);
  }

  @Override
  public Block get(Cid cid) throws IOException {
    return find(cid)
        .orElseThrow(
            () -> new GatewayException(Kind.NOT_CACHED, "block " + cid + " is not cached here"));
  }

  @Override
  public Block inline(Cid cid) {
    return source.inline(cid);
  }

  @Override
  public Session open(Cid root) {
    if (Block.isInline(root)) {
      // The source is never asked for an inline block, so opening a session is its only chance to
      // refuse such a root.
      source.open(root).close();
    }
    return (cid, plan) -> get(cid);
  }
}
