package dev.gangway.dag;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import java.io.IOException;
import java.util.Optional;

/**
 * The blocks at hand, which need no request to the network: those that are stored and, for a while,
 * those that were fetched. It is safe for many threads. A cache that cannot keep a block does not
 * fail the request for that reason.
 */
public interface BlockCache extends BlockSource {
  /** Keeps a fetched block. Returns the copy to use, which may be off the heap. */
  Block keep(Block block);

  /** As {@link #find}, and counts the block as used, which makes it stay longer. */
  Optional<Block> use(Cid cid) throws IOException;

  /** Drops a fetched block. Returns false if there was none. */
  boolean forget(Cid cid) throws IOException;

  /** Returns about how many bytes of fetched blocks it can hold. */
  long capacity();
}
