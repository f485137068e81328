package dev.gangway.internal.budget;

import dev.gangway.failure.GatewayException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * A buffer whose size depends on untrusted content, and which is read back once. Past a small size
 * its bytes go to temporary files. It is for one thread.
 */
public final class SpillBuffer implements AutoCloseable {
  private static final int ON_HEAP = 32 << 10;
  private static final int FIRST_FILE = 1 << 20;
  private static final long MAX_SIZE = SpillFile.MAX_SIZE;

  private final RequestBudget.Hold memory = RequestBudget.newHold();
  private final List<ByteBuffer> parts = new ArrayList<>();
  private final List<SpillFile> files = new ArrayList<>();
  private long size;

  /** Takes a piece of the bytes, which it must not keep. */
  public interface Sink {
    void write(ByteBuffer piece) throws IOException;
  }

  public long size() {
    return size;
  }

  public void append(ByteBuffer bytes) throws IOException {
    while (bytes.hasRemaining()) {
      ByteBuffer last =
          parts.isEmpty() || !parts.get(parts.size() - 1).hasRemaining()
              ? grow()
              : parts.get(parts.size() - 1);
      int count = Math.min(last.remaining(), bytes.remaining());
      last.put(bytes.slice(bytes.position(), count));
      bytes.position(bytes.position() + count);
      size += count;
    }
  }

  /**
   * Sends the bytes in pieces. Each piece is a copy, since a write may still be reading it after
   * the temporary file has been closed.
   */
  public void writeTo(Sink sink) throws IOException {
    for (ByteBuffer part : parts) {
      for (ByteBuffer rest = part.duplicate().flip(); rest.hasRemaining(); ) {
        byte[] piece = new byte[Math.min(ON_HEAP, rest.remaining())];
        rest.get(piece);
        sink.write(ByteBuffer.wrap(piece));
      }
    }
  }

  @Override
  public void close() {
    parts.clear();
    files.forEach(SpillFile::close);
    memory.resize(0);
  }

  private ByteBuffer grow() throws IOException {
    if (parts.isEmpty()) {
      memory.resize(2L * ON_HEAP);
      parts.add(ByteBuffer.allocate(ON_HEAP));
    } else if (size >= MAX_SIZE) {
      throw new GatewayException(
          GatewayException.Kind.TOO_COSTLY,
          "the list of the content's entries is past the limit of 1 GiB");
    } else {
      RequestBudget.pause();
      files.add(new SpillFile((int) Math.max(FIRST_FILE, Math.min(size, MAX_SIZE - size))));
      parts.add(files.get(files.size() - 1).bytes());
    }
    return parts.get(parts.size() - 1);
  }
}
