package dev.gangway.servlet.internal.http;

import dev.gangway.backend.ByteSink;
import dev.gangway.internal.budget.RequestBudget;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A response's body. Large slices go to the socket as they are; small ones are gathered first, so
 * that a DAG of tiny blocks does not cost a system call for each.
 *
 * <p>If the length is known, the last byte is held back until {@link #finish}. A fault that is
 * found after all the content has been read then still leaves the client with a visibly short body.
 */
public final class ResponseStream extends OutputStream implements ByteSink {
  private static final int GATHER_BELOW = 32 << 10;

  private ByteSink socket;
  private final long length;
  private final RequestDeadline deadline;
  private final ResponseSettings settings;
  private boolean breakingOff;
  private long taken;
  private boolean started;
  private @Nullable ByteBuffer gathered;

  ResponseStream(
      ByteSink socket, long length, RequestDeadline deadline, ResponseSettings settings) {
    this.settings = settings;
    this.deadline = deadline;
    this.socket = socket;
    this.length = length;
  }

  @Override
  public void write(ByteBuffer slice) throws IOException {
    int size = slice.remaining();
    taken += size;
    if (length != ResponseHead.UNKNOWN_LENGTH && taken > length) {
      throw new IOException("the backend gave more than the " + length + " bytes that it promised");
    }
    if (length == ResponseHead.UNKNOWN_LENGTH && !breakingOff) {
      settings.requireSize(taken);
    }
    RequestBudget.sent(size);
    if (taken == length) {
      holdEnd(slice);
      return;
    }
    ByteBuffer buffer = size >= GATHER_BELOW ? null : gathered();
    if (buffer == null || size > buffer.remaining()) {
      flush();
    }
    if (buffer == null || size > buffer.capacity()) {
      send(slice);
    } else {
      buffer.put(slice);
    }
    if (deadline.isWaiting()) {
      flush(); // Content that comes slowly is passed on as it comes.
    }
  }

  @Override
  public void write(byte[] bytes, int offset, int count) throws IOException {
    write(ByteBuffer.wrap(bytes, offset, count));
  }

  @Override
  public void write(int b) throws IOException {
    write(ByteBuffer.wrap(new byte[] {(byte) b}));
  }

  /** Sends what has been gathered. After the first byte, the status can no longer change. */
  @Override
  public void flush() throws IOException {
    if (gathered != null && gathered.position() > 0) {
      ByteBuffer slice = gathered.duplicate().flip();
      gathered.clear();
      send(slice);
    }
  }

  /**
   * Sends what has been gathered and then {@code ending}, which must make the body invalid. The
   * connection will be cut as well, but a proxy may hide that.
   *
   * @param failure the reason for breaking off. If the ending cannot be written, that exception is
   *     added to it as suppressed
   */
  public void breakOff(ByteBuffer ending, Exception failure) {
    breakingOff = true;
    try {

      write(ending);
      flush();
    } catch (IOException | RuntimeException e) {
      failure.addSuppressed(e);
    }
  }

  /** Passes each slice that is sent from now on to {@code copy} as well. */
  public void copyTo(ByteSink copy) {
    ByteSink client = socket;
    socket =
        slice -> {
          copy.write(slice.duplicate());
          client.write(slice);
        };
  }

  /** Whether any byte has been sent. */
  public boolean hasStarted() {
    return started;
  }

  /** Returns how many bytes have been written to this stream. */
  public long written() {
    return taken;
  }

  void finish() throws IOException {
    if (taken < length) {
      throw new IOException(
          "the backend gave " + taken + " of the " + length + " bytes that it promised");
    }
    flush();
  }

  void release(boolean reusable) {
    if (gathered != null) {
      settings.buffers().giveBack(gathered, reusable);
      gathered = null;
    }
  }

  /**
   * Takes the body's last slice without completing the response. A slice that fits in the buffer
   * stays there whole; of a larger slice, all but the last byte is written now. Either way the
   * client cannot have a complete body before {@link #finish}.
   */
  private void holdEnd(ByteBuffer slice) throws IOException {
    if (!slice.hasRemaining()) {
      return;
    }
    if (slice.remaining() > OutputBufferPool.LARGE || slice.remaining() > gathered().remaining()) {
      flush();
      int last = slice.limit() - 1;
      send(slice.duplicate().limit(last));
      slice.position(last);
    }
    gathered().put(slice);
  }

  private ByteBuffer gathered() {
    if (gathered == null) {
      gathered = settings.buffers().take(length);
    }
    return gathered;
  }

  private void send(ByteBuffer slice) throws IOException {
    started = true;
    socket.write(slice);
  }
}
