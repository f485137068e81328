package dev.gangway.servlet.internal.http;

import java.nio.ByteBuffer;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Semaphore;

/**
 * The buffers in which responses gather small slices. A few are large, off the heap, and reused.
 * When those are all taken, as by a crowd of slow clients, further responses get a small one.
 */
public final class OutputBufferPool {
  public static final int LARGE = 128 << 10;
  private static final int SMALL = 4 << 10;

  private final Semaphore large = new Semaphore(128);
  private final Deque<ByteBuffer> idle = new ConcurrentLinkedDeque<>();

  /** Returns a buffer for a body of the given length, which may be unknown. */
  ByteBuffer take(long length) {
    if (length != ResponseHead.UNKNOWN_LENGTH && length <= SMALL) {
      return ByteBuffer.allocate((int) length);
    }
    return takeLarge().orElseGet(() -> ByteBuffer.allocate(SMALL));
  }

  public Optional<ByteBuffer> takeLarge() {
    if (!large.tryAcquire()) {
      return Optional.empty();
    }
    ByteBuffer buffer = idle.pollFirst();
    try {
      return Optional.of(buffer != null ? buffer.clear() : ByteBuffer.allocateDirect(LARGE));
    } catch (OutOfMemoryError e) {
      large.release();
      throw e;
    }
  }

  /**
   * A buffer that the container may still be reading, as after an interrupted write, is not
   * reusable.
   */
  public void giveBack(ByteBuffer buffer, boolean reusable) {
    if (buffer.isDirect()) {
      if (reusable) {
        idle.addFirst(buffer);
      }
      large.release();
    }
  }
}
