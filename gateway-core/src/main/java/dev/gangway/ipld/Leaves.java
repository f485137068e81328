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
    return cid.codec() == Multicodec.RAW
            || (cid.codec() == Multicodec.DAG_PB && isAllData(block.slice()))
        ? OptionalInt.of(block.remaining())
        : OptionalInt.empty();
  }

  private static boolean isAllData(ByteBuffer node) {
    try {
      return node.hasRemaining() && node.get() == DATA_TAG && Varint.read(node) == node.remaining();
    } catch (IllegalArgumentException malformed) {
      return false;
    }
  }
}
