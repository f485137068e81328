package dev.gangway.car;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.internal.bytes.Varint;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Value;
import dev.gangway.ipld.Value.IntValue;
import dev.gangway.ipld.Value.LinkValue;
import dev.gangway.ipld.Value.ListValue;
import dev.gangway.ipld.Value.MapValue;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;

/**
 * The bytes of a CARv1 that are not block data. A writer sends {@link #header}, and then {@link
 * #prefix} and the data of each block, so that no block is copied.
 */
public final class CarFraming {
  static final String BROKEN_END = "\n[incomplete CAR: ";

  private CarFraming() {}

  public static ByteBuffer header(List<Cid> roots) {
    Value links = new ListValue(roots.stream().<Value>map(LinkValue::new).toList());
    byte[] header =
        Codec.DAG_CBOR.encode(new MapValue(Map.of("roots", links, "version", new IntValue(1))));
    return frame(header, header.length);
  }

  public static ByteBuffer prefix(Block block) {
    byte[] cid = block.cid().toBytes();
    return frame(cid, (long) cid.length + block.size());
  }

  /** Returns the bytes that a block takes with its prefix. */
  public static long sectionLength(Cid cid, int blockSize) {
    long length = (long) cid.toBytes().length + blockSize;
    return Varint.size(length) + length;
  }

  /**
   * Returns an ending that no reader accepts. A CAR has no end mark, so a CAR that merely stops
   * after a block looks complete. This ending starts a section, puts the reason in place of the
   * CID, and is shorter than the length that it declares.
   */
  public static ByteBuffer brokenEnd(String reason) {
    byte[] text = (BROKEN_END + reason + "]\n").getBytes(UTF_8);
    return frame(text, text.length + 1024L);
  }

  private static ByteBuffer frame(byte[] start, long length) {
    ByteBuffer out = ByteBuffer.allocate(Varint.size(length) + start.length);
    Varint.write(out, length);
    return out.put(start).flip();
  }
}
