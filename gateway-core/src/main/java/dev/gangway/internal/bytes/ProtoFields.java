package dev.gangway.internal.bytes;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Fields 1 to 7 of a small protobuf message that has no repeated fields. An absent field reads as
 * zero, or as no bytes.
 */
public final class ProtoFields {
  private static final int KEPT = 8;

  private final long[] numbers = new long[KEPT];
  private final @Nullable ByteBuffer[] bytes = new ByteBuffer[KEPT];

  private ProtoFields() {}

  public static ProtoFields of(ByteBuffer message) throws IOException {
    ProtoFields fields = new ProtoFields();
    for (ProtoReader in = new ProtoReader(message); in.next(); ) {
      if (in.field() < KEPT && in.isVarint()) {
        fields.numbers[in.field()] = in.varint();
      } else if (in.field() < KEPT) {
        fields.bytes[in.field()] = in.bytes();
      } else {
        in.skip();
      }
    }
    return fields;
  }

  public long number(int field) {
    return numbers[field];
  }

  public ByteBuffer bytes(int field) {
    return requireNonNullElse(bytes[field], ByteBuffer.allocate(0)).duplicate();
  }
}
