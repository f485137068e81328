package dev.gangway.internal.bytes;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.UnsafeByteOperations;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * Writes a protobuf message with its fields in exactly the order given, since a CID depends on that
 * order.
 */
public final class ProtoWriter {
  private final List<Field> fields = new ArrayList<>();
  private int size;

  private interface Field {
    void writeTo(CodedOutputStream out) throws IOException;
  }

  public ProtoWriter varint(int field, long value) {
    return add(
        CodedOutputStream.computeUInt64Size(field, value), out -> out.writeUInt64(field, value));
  }

  public ProtoWriter fixed32(int field, int value) {
    return add(
        CodedOutputStream.computeFixed32Size(field, value), out -> out.writeFixed32(field, value));
  }

  public ProtoWriter fixed64(int field, long value) {
    return add(
        CodedOutputStream.computeFixed64Size(field, value), out -> out.writeFixed64(field, value));
  }

  public ProtoWriter bytes(int field, byte[] value) {
    return bytes(field, ByteBuffer.wrap(value));
  }

  /** Adds a byte field, which must not change until {@link #toBytes} has been called. */
  public ProtoWriter bytes(int field, ByteBuffer value) {
    ByteString bytes = UnsafeByteOperations.unsafeWrap(value);
    return add(
        CodedOutputStream.computeBytesSize(field, bytes), out -> out.writeBytes(field, bytes));
  }

  public byte[] toBytes() {
    byte[] message = new byte[size];
    CodedOutputStream out = CodedOutputStream.newInstance(message);
    try {
      for (Field field : fields) {
        field.writeTo(out);
      }
    } catch (IOException e) {
      throw new AssertionError("the array was sized for these fields", e);
    }
    return message;
  }

  private ProtoWriter add(int fieldSize, Field field) {
    size += fieldSize;
    fields.add(field);
    return this;
  }
}
