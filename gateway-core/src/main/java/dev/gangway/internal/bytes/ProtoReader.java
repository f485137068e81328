package dev.gangway.internal.bytes;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.WireFormat;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.function.LongConsumer;

/**
 * Reads a protobuf message field by field. Generated classes will not do for IPFS: they copy byte
 * fields, and they hide the order and repetition of fields, which dag-pb must check.
 */
public final class ProtoReader {
  /** A stream's buffer holds this much, so a message of this size may as well be copied whole. */
  private static final int SMALL = 1024;

  private final ByteBuffer message;
  private final CodedInputStream in;
  private int tag;

  public ProtoReader(ByteBuffer message) {
    this.message = message.slice();
    // Protobuf would copy a read-only buffer on the heap, and with it a block's whole content.
    this.in =
        message.isDirect() || message.hasArray() || message.remaining() <= SMALL
            ? CodedInputStream.newInstance(this.message.duplicate())
            : CodedInputStream.newInstance(new BufferStream(this.message.duplicate()), SMALL);
  }

  /** Moves to the next field, or returns false at the end of the message. */
  public boolean next() throws IOException {
    tag = in.readTag();
    return tag != 0;
  }

  public int field() {
    return WireFormat.getTagFieldNumber(tag);
  }

  boolean isVarint() {
    return WireFormat.getTagWireType(tag) == WireFormat.WIRETYPE_VARINT;
  }

  public long varint() throws IOException {
    expect(WireFormat.WIRETYPE_VARINT);
    return in.readRawVarint64();
  }

  /**
   * Reads one occurrence of a repeated integer field, packed or not, with at most {@code limit}
   * values.
   */
  public void varints(LongConsumer each, int limit) throws IOException {
    if (WireFormat.getTagWireType(tag) == WireFormat.WIRETYPE_VARINT) {
      each.accept(varint());
      return;
    }
    CodedInputStream packed = CodedInputStream.newInstance(bytes());
    for (int count = 0; !packed.isAtEnd(); count++) {
      if (count >= limit) {
        throw new IOException("field " + field() + " has too many values");
      }
      each.accept(packed.readRawVarint64());
    }
  }

  public int fixed32() throws IOException {
    expect(WireFormat.WIRETYPE_FIXED32);
    return in.readFixed32();
  }

  public long fixed64() throws IOException {
    expect(WireFormat.WIRETYPE_FIXED64);
    return in.readFixed64();
  }

  /** Returns the field as a slice of the message, not a copy. */
  public ByteBuffer bytes() throws IOException {
    expect(WireFormat.WIRETYPE_LENGTH_DELIMITED);
    long length = in.readRawVarint64();
    int start = in.getTotalBytesRead();
    if (length < 0 || length > message.limit() - start) {
      throw new IOException("field " + field() + " runs past the end of its message");
    }
    in.skipRawBytes((int) length);
    return message.slice(start, (int) length);
  }

  public void skip() throws IOException {
    // Groups are refused: no format read here has them, and skipping a group means parsing
    // everything in it.
    if (WireFormat.getTagWireType(tag) == WireFormat.WIRETYPE_START_GROUP || !in.skipField(tag)) {
      throw new IOException("field " + field() + " is a group");
    }
  }

  private void expect(int wireType) throws IOException {
    if (WireFormat.getTagWireType(tag) != wireType) {
      throw new IOException("field " + field() + " has the wrong wire type");
    }
  }

  /** Reads a buffer, and skips without copying. */
  private static final class BufferStream extends InputStream {
    private final ByteBuffer bytes;

    BufferStream(ByteBuffer bytes) {
      this.bytes = bytes;
    }

    @Override
    public int read() {
      return bytes.hasRemaining() ? bytes.get() & 0xff : -1;
    }

    @Override
    public int read(byte[] into, int offset, int length) {
      int count = Math.min(length, bytes.remaining());
      bytes.get(into, offset, count);
      return count == 0 && length > 0 ? -1 : count;
    }

    @Override
    public long skip(long count) {
      int skipped = (int) Math.min(count, bytes.remaining());
      bytes.position(bytes.position() + skipped);
      return skipped;
    }
  }
}
