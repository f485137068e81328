package dev.gangway.store.internal.packs;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.Varint;
import dev.gangway.ipld.Leaves;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.OptionalInt;

/** A block as it lies in a pack: a slice of the mapped file that has not been verified. */
public record PackSection(BlockLocation location, Cid cid, ByteBuffer data) {
  /** Reads the section that starts at {@code offset}, unless what is there is not one. */
  public static Optional<PackSection> at(long pack, ByteBuffer file, int offset) {
    try {
      ByteBuffer in = file.duplicate().position(offset);
      in.limit(Math.toIntExact(Math.addExact(Varint.read(in), in.position())));
      Cid cid = Cid.read(in);
      return Optional.of(
          new PackSection(new BlockLocation(pack, offset, in.limit() - offset), cid, in.slice()));
    } catch (IllegalArgumentException | ArithmeticException | InternalError e) {
      return Optional.empty();
    }
  }

  /** Returns the block, if these bytes are the ones that {@code expected} names. */
  public Optional<Block> verify(Multihash expected) {
    try {
      return cid.multihash().equals(expected)
          ? Optional.of(Block.verify(cid, data))
          : Optional.empty();
    } catch (GatewayException | InternalError e) {
      return Optional
          .empty(); // The JVM reports a failed read of a mapped file as an InternalError.
    }
  }

  /**
   * Returns the size of the block, if the section's CID has the expected multihash and the block
   * has no links. Nothing is hashed.
   */
  public OptionalInt leafSize(Cid expected) {
    return cid.multihash().equals(expected.multihash())
        ? Leaves.sizeOf(expected, data)
        : OptionalInt.empty();
  }
}
