package dev.gangway.dag;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import java.io.IOException;
import java.util.Optional;

/**
 * Where the DAG reader gets blocks. It is called from many threads, and never for an identity CID.
 */
@FunctionalInterface
public interface BlockSource {
  /** Returns a block if it is at hand, without asking the network. */
  Optional<Block> find(Cid cid) throws IOException;

  /**
   * Returns a block, waiting for it if need be.
   *
   * @throws GatewayException {@code MISSING_BLOCK} if it is not to be had
   */
  default Block get(Cid cid) throws IOException {
    return find(cid)
        .orElseThrow(
            () ->
                new GatewayException(
                    GatewayException.Kind.MISSING_BLOCK, "block " + cid + " is not stored here"));
  }
}
