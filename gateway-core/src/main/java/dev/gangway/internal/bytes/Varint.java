package dev.gangway.internal.bytes;

import java.nio.ByteBuffer;

/** The multiformats unsigned varint: at most 63 bits, and always in its shortest form. */
public final class Varint {
  public static final int MAX_BYTES = 9;

  private Varint() {}

  /**
   * Reads one varint and advances past it.
   *
   * @throws IllegalArgumentException if it is cut short, too long or padded
   */
  public static long read(ByteBuffer in) {
    long value = 0;
    for (int i = 0; i < MAX_BYTES; i++) {
      if (!in.hasRemaining()) {
        throw new IllegalArgumentException("it ends inside a varint");
      }
      byte next = in.get();
      value |= (next & 0x7fL) << (7 * i);
      if (next == 0 && i > 0) {
        throw new IllegalArgumentException("a varint is not in its shortest form");
      }
      if (next >= 0) {
        return value;
      }
    }
    throw new IllegalArgumentException("a varint is longer than " + MAX_BYTES + " bytes");
  }

  public static void write(ByteBuffer out, long value) {
    long rest = value;
    for (; rest > 0x7f; rest >>>= 7) {
      out.put((byte) (rest | 0x80));
    }
    out.put((byte) rest);
  }

  public static int size(long value) {
    return (70 - Long.numberOfLeadingZeros(value | 1)) / 7;
  }
}
