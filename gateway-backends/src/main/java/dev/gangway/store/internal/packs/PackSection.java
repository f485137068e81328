package dev.gangway.store.internal.packs;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.Varint;
import dev.gangway.ipld.Leaves;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalInt;

/** A block as it lies in a pack: a slice of the mapped file that has not been verified. */
public record PackSection(BlockLocation location, Cid cid, ByteBuffer data) {
  /** Enough for a section's length, its CID and the start of its block. */
  private static final int START_BYTES = 192;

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
   * Returns the size of the block at an offset of a pack, if its label is the expected one and it
   * has no links. Nothing is hashed.
   *
   * <p>The section's start is read from the file. Touching the map instead would have the kernel
   * map, and perhaps read, many pages around it.
   */
  public static OptionalInt leafSizeAt(Path pack, int offset, Cid expected) throws IOException {
    byte[] start = new byte[START_BYTES];
    try (RandomAccessFile file = new RandomAccessFile(pack.toFile(), "r")) {
      file.seek(offset);
      ByteBuffer in = ByteBuffer.wrap(start, 0, Math.max(0, file.read(start)));
      int end = Math.toIntExact(Math.addExact(Varint.read(in), in.position()));
      return Cid.read(in.limit(Math.min(end, in.limit()))).multihash().equals(expected.multihash())
          ? Leaves.sizeOf(expected, in, end - in.position())
          : OptionalInt.empty();
    } catch (FileNotFoundException
        | IllegalArgumentException
        | ArithmeticException movedOrDamaged) {
      return OptionalInt
          .empty(); // The caller then reads the block, which finds it or says what is wrong.
    }
  }
}
