package dev.gangway.servlet.internal.render;

import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.servlet.internal.http.RequestDeadline;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/**
 * Holds a page back while it is being made, so that it can be compressed. If the page grows too
 * large, memory is short or content has to be waited for, the whole page is sent uncompressed.
 */
final class PageBuffer extends OutputStream {
  /** What a piece takes beyond its bytes. */
  private static final int PIECE_BYTES = 24;

  private final OutputStream body;
  private final RequestDeadline deadline;
  private final RequestBudget.Hold memory = RequestBudget.newHold();
  private final List<byte[]> pieces = new ArrayList<>();
  private int size;
  private boolean holding = true;

  PageBuffer(OutputStream body, RequestDeadline deadline) {
    this.body = body;
    this.deadline = deadline;
  }

  @Override
  public void write(byte[] bytes, int offset, int count) throws IOException {
    // There must be room for the pieces, and for the same bytes in one array.
    if (holding
        && (count > Encoders.MAX_SIZE - size
            || deadline.isWaiting()
            || !memory.tryResize(
                memory.size() + 2L * count + PIECE_BYTES, Encoders.MOST_OF_THE_SHARE))) {
      sendAsItIs();
    }
    if (holding) {
      pieces.add(Arrays.copyOfRange(bytes, offset, offset + count));
      size += count;
    } else {
      body.write(bytes, offset, count);
    }
  }

  @Override
  public void write(int b) throws IOException {
    write(new byte[] {(byte) b}, 0, 1);
  }

  /**
   * Returns the finished page in a coding. If the page cannot be compressed now, this sends what it
   * still holds uncompressed, and returns nothing.
   */
  Optional<byte[]> finish(Encoders encoders, String coding) throws IOException {
    Optional<byte[]> encoded = holding ? encoders.tryEncode(coding, joined()) : Optional.empty();
    if (encoded.isEmpty()) {
      sendAsItIs();
      return encoded;
    }
    pieces.clear();
    memory.resize(Math.min(memory.size(), 2L * encoded.get().length));
    return encoded;
  }

  private byte[] joined() {
    ByteBuffer whole = ByteBuffer.allocate(size);
    pieces.forEach(whole::put);
    return whole.array();
  }

  private void sendAsItIs() throws IOException {
    holding = false;
    memory.resize(memory.size() / 2);
    for (byte[] piece : pieces) {
      body.write(piece);
    }
    pieces.clear();
    memory.resize(0);
  }
}
