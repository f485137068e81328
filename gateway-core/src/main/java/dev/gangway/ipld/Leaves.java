package dev.gangway.ipld;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.bytes.Varint;
import java.nio.ByteBuffer;
import java.util.OptionalInt;

/** Tells from a block's first few bytes that it has no links. */
public final class Leaves {
  /** The protobuf tag of a dag-pb node's {@code Data}. */
  private static final byte DATA_TAG = 0x0a;

  private Leaves() {}

  /**
   * Returns the size of a raw block, or of a dag-pb node that consists of its {@code Data} alone.
   * For any other block the result is empty, since that block may have links.
   */
  public static OptionalInt sizeOf(Cid cid, ByteBuffer block) {
    return sizeOf(cid, block, block.remaining());
  }

  /** The same, from the first ten or more bytes of a block that has {@code size} in all. */
  public static OptionalInt sizeOf(Cid cid, ByteBuffer start, int size) {
    return cid.codec() == Multicodec.RAW
            || (cid.codec() == Multicodec.DAG_PB && isAllData(start.slice(), size))
        ? OptionalInt.of(size)
        : OptionalInt.empty();
  }

  private static boolean isAllData(ByteBuffer node, int size) {
    try {
      return node.hasRemaining()
          && node.get() == DATA_TAG
          && Varint.read(node) == size - node.position();
    } catch (IllegalArgumentException malformed) {
      return false;
    }
  }
}
