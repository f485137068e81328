package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Entry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Reads the window size from the header of a Zstandard file (RFC 8878, 3.1.1.1). Browsers refuse a
 * window of more than 8 MiB (RFC 9659), which the highest levels of the zstd program use.
 */
final class ZstdWindow {
  private static final int MAGIC = 0xfd2fb528;
  private static final long LIMIT = 8 << 20;
  private static final int LONGEST_HEADER = 18;

  private ZstdWindow() {}

  /** Returns false only for a file whose first frame is known to need too large a window. */
  static boolean fitsBrowsers(Entry.File file) throws IOException {
    ByteBuffer header = ByteBuffer.allocate(LONGEST_HEADER).order(ByteOrder.LITTLE_ENDIAN);
    file.read(0, Math.min(file.size(), LONGEST_HEADER), header::put);
    return header.getInt(0) != MAGIC || Long.compareUnsigned(windowOf(header), LIMIT) <= 0;
  }

  private static long windowOf(ByteBuffer header) {
    int descriptor = header.get(4) & 0xff;
    if ((descriptor & 0x20) == 0) {
      long base = 1L << (10 + ((header.get(5) & 0xff) >> 3));
      return base + base / 8 * (header.get(5) & 7);
    }
    // A frame of a single segment has its whole content as its window. That size follows the
    // dictionary's ID.
    int at = 5 + ((1 << (descriptor & 3)) >> 1);
    return switch (descriptor >> 6) {
      case 0 -> Byte.toUnsignedLong(header.get(at));
      case 1 -> Short.toUnsignedLong(header.getShort(at)) + 256;
      case 2 -> Integer.toUnsignedLong(header.getInt(at));
      default -> header.getLong(at);
    };
  }
}
