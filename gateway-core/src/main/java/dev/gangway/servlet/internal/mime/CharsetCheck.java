package dev.gangway.servlet.internal.mime;

import dev.gangway.backend.ByteSink;
import java.nio.ByteBuffer;

/** Finds out whether the start of a text is UTF-8, a slice at a time. */
final class CharsetCheck implements ByteSink {
  private final ByteBuffer mark = ByteBuffer.allocate(4);
  private long length;
  private int continuationsDue;
  private boolean valid = true;

  @Override
  public void write(ByteBuffer slice) {
    length += slice.remaining();
    while (slice.hasRemaining() && (valid || mark.hasRemaining())) {
      byte next = slice.get();
      if (mark.hasRemaining()) {
        mark.put(next);
      }
      int leadingOnes = Integer.numberOfLeadingZeros(~next << 24);
      valid &=
          continuationsDue > 0
              ? leadingOnes == 1
              : next >= 0 || ((next & 0xff) >= 0xc2 && (next & 0xff) <= 0xf4);
      continuationsDue = continuationsDue > 0 ? continuationsDue - 1 : Math.max(0, leadingOnes - 1);
    }
  }

  long length() {
    return length;
  }

  /**
   * Returns the {@code charset} parameter to append to the file's type. If the encoding cannot be
   * told, the result is empty, and the browser guesses.
   */
  String parameter(long fileSize) {
    int start = mark.getInt(0);
    if (start >>> 16 == 0xfeff || (start >>> 16 == 0xfffe && (start != 0xfffe0000 || length < 4))) {
      return "; charset=utf-16";
    }
    return valid && (continuationsDue == 0 || length < fileSize) ? ContentTypes.AS_UTF_8 : "";
  }
}
