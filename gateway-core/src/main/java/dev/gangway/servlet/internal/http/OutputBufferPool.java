package dev.gangway.servlet.internal.http;

import dev.gangway.internal.thread.Futures;
import java.lang.ref.Cleaner;
import java.nio.ByteBuffer;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * The buffers in which responses gather small slices. A few are large, off the heap, and reused.
 * When those are all taken, as by a crowd of slow clients, further responses get a small one.
 */
public final class OutputBufferPool {
  public static final int LARGE = 128 << 10;
  private static final int SMALL = 4 << 10;

  /**
   * The most large buffers. The default heap gets this many, and a smaller heap proportionally
   * fewer.
   */
  private static final int MAX_LARGE = 128;

  private final Semaphore large =
      new Semaphore((int) Math.min(MAX_LARGE, Runtime.getRuntime().maxMemory() / 14 / LARGE));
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
   * Returns a buffer to the pool. {@code reusable} must be false if the container may still be
   * reading the buffer, as after an interrupted write.
   */
  public void giveBack(ByteBuffer buffer, boolean reusable) {
    if (buffer.isDirect() && reusable) {
      idle.addFirst(buffer);
      large.release();
    } else if (buffer.isDirect()) {
      replaceLater(buffer);
    }
  }

  /**
   * Allows a replacement for a dropped buffer once that buffer has been garbage-collected. Its
   * native memory is freed only then, so replacing each at once would pile them up when many
   * clients hang up. A quiet server may not collect for hours, so the wait is at most a minute.
   */
  private void replaceLater(ByteBuffer dropped) {
    CompletableFuture<Boolean> gone = new CompletableFuture<>();
    Collector.CLEANER.register(dropped, () -> gone.complete(true));
    Futures.onEnd(gone.completeOnTimeout(false, 1, TimeUnit.MINUTES), large::release);
  }

  /** Starts its thread when the first buffer is dropped. */
  private static final class Collector {
    static final Cleaner CLEANER = Cleaner.create();
  }
}
