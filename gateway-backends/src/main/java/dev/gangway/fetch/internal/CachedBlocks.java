package dev.gangway.fetch.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.io.IOException;
import java.util.Optional;

/** Looks into the cache on behalf of a fetch. */
final class CachedBlocks {
  private CachedBlocks() {}

  /**
   * Returns a block if it is at hand. One that is damaged in the store counts as missing, since a
   * source may have it.
   *
   * @param counted whether this is a use, which makes a cached block stay longer
   */
  static Optional<Block> find(BlockCache cache, Cid cid, boolean counted) throws IOException {
    try {
      return counted ? cache.use(cid) : cache.find(cid);
    } catch (GatewayException e) {
      if (e.kind() == Kind.INTERNAL) {
        return Optional.empty();
      }
      throw e;
    }
  }

  /** Wraps a failure of our own cache so that no source is blamed for it. */
  static GatewayException unreadable(IOException cause) {
    return new GatewayException(Kind.INTERNAL, "this gateway's cache could not be read", cause);
  }
}
