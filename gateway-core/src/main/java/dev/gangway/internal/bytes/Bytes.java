package dev.gangway.internal.bytes;

import java.nio.ByteBuffer;
import java.util.List;

/** Conversions between byte buffers, arrays and the sizes that people read. */
public final class Bytes {
  private static final List<String> UNITS = List.of("KiB", "MiB", "GiB", "TiB", "PiB", "EiB");

  private Bytes() {}

  /** Copies what remains of {@code buffer}, without moving its position. */
  public static byte[] copyOf(ByteBuffer buffer) {
    byte[] bytes = new byte[buffer.remaining()];
    buffer.get(buffer.position(), bytes);
    return bytes;
  }

  /** Returns how far past its position a buffer's last byte that is not zero lies, or -1. */
  public static int lastNonZero(ByteBuffer data) {
    int end = data.limit();
    while (end - data.position() >= Long.BYTES && data.getLong(end - Long.BYTES) == 0) {
      end -= Long.BYTES;
    }
    while (end > data.position() && data.get(end - 1) == 0) {
      end--;
    }
    return end - data.position() - 1;
  }

  /** Returns a size such as "512 B" or "1.5 MiB". */
  public static String readableSize(long size) {
    if (size < 1024) {
      return size + " B";
    }
    int unit = (63 - Long.numberOfLeadingZeros(size)) / 10;
    long tenths = Math.round(size * 10.0 / (1L << (10 * unit)));
    String fraction = tenths % 10 == 0 ? "" : "." + tenths % 10;
    return tenths / 10 + fraction + " " + UNITS.get(unit - 1);
  }
}
