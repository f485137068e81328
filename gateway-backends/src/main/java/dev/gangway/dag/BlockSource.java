package dev.gangway.dag;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.ipld.Leaves;
import java.io.Closeable;
import java.io.IOException;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * Where the DAG reader gets blocks. It is called from many threads. Only {@link #inline} sees the
 * CIDs for which {@link Block#isInline} holds.
 */
@FunctionalInterface
public interface BlockSource {
  /** Returns a block if it is at hand, without asking the network. */
  Optional<Block> find(Cid cid) throws IOException;

  /**
   * Returns a block if that takes no look-up on the disk, no page fault as far as can be told, and
   * no wait for a lock. By default there are none.
   */
  default Optional<Block> findInMemory(Cid cid) {
    return Optional.empty();
  }

  /** Whether {@link #find} is likely to succeed. This need not read the block. */
  default boolean contains(Cid cid) throws IOException {
    return find(cid).isPresent();
  }

  /**
   * Returns the size of a block that is at hand and is known to have no links. A source that keeps
   * blocks on a disk need not read or verify it for that.
   */
  default OptionalInt leafSize(Cid cid) throws IOException {
    Optional<Block> block = find(cid);
    return block.isPresent() ? Leaves.sizeOf(cid, block.get().data()) : OptionalInt.empty();
  }

  /**
   * Returns a block, waiting for it if need be.
   *
   * @throws GatewayException {@code MISSING_BLOCK} if it is not to be had
   */
  default Block get(Cid cid) throws IOException {
    return find(cid)
        .orElseThrow(
            () -> new GatewayException(Kind.MISSING_BLOCK, "block " + cid + " is not stored here"));
  }

  /** Returns the block that a CID itself gives. A source that filters may refuse it. */
  default Block inline(Cid cid) {
    return Block.inline(cid);
  }

  /** Starts one read of the DAG under {@code root}. The caller closes the result. */
  default Session open(Cid root) {
    return (cid, plan) -> get(cid);
  }

  /** One read, by one thread. Closing it ends whatever is being fetched for it alone. */
  @FunctionalInterface
  interface Session extends Closeable {
    /**
     * As {@link BlockSource#get}. The plan says what will be read next, and holds only during the
     * call.
     */
    Block get(Cid cid, Plan plan) throws IOException;

    @Override
    default void close() {}
  }
}
