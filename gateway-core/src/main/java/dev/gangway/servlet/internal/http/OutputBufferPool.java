package dev.gangway.servlet.internal.http;

import dev.gangway.internal.thread.Futures;
import java.lang.ref.Cleaner;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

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

  /** The distance between two flags of {@link #taken}, which gives each its own cache line. */
  private static final int STRIDE = 32;

  /**
   * The large buffers, each made at its first use. Only the thread that has taken a slot sets it.
   */
  private final AtomicReferenceArray<@Nullable ByteBuffer> slots =
      new AtomicReferenceArray<>(
          (int) Math.max(1, Math.min(MAX_LARGE, Runtime.getRuntime().maxMemory() / 14 / LARGE)));

  private final AtomicIntegerArray taken = new AtomicIntegerArray(STRIDE * (slots.length() + 1));

  /**
   * The slot that each thread took last. It tries that one first, so busy event loops end up with a
   * buffer each, and share no cache line.
   */
  @SuppressWarnings("ThreadLocalUsage") // The numbers mean something only in this pool.
  private final ThreadLocal<int[]> latest = ThreadLocal.withInitial(() -> new int[1]);

  /** Returns a buffer for a body of the given length, which may be unknown. */
  ByteBuffer take(long length) {
    if (length != ResponseHead.UNKNOWN_LENGTH && length <= SMALL) {
      return ByteBuffer.allocate((int) length);
    }
    return takeLarge().orElseGet(() -> ByteBuffer.allocate(SMALL));
  }

  public Optional<ByteBuffer> takeLarge() {
    int[] own = latest.get();
    if (!tryTake(own[0])) {
      // The lowest free slot is taken, so that no more buffers are made than are needed at once.
      int slot = 0;
      while (slot < slots.length() && !tryTake(slot)) {
        slot++;
      }
      if (slot == slots.length()) {
        return Optional.empty();
      }
      own[0] = slot;
    }
    return Optional.of(bufferIn(own[0]).clear());
  }

  /**
   * Returns a buffer to the pool. {@code reusable} must be false if the container may still be
   * reading the buffer, as after an interrupted write.
   */
  public void giveBack(ByteBuffer buffer, boolean reusable) {
    if (!buffer.isDirect()) {
      return;
    }
    int slot = slotOf(buffer);
    if (reusable) {
      free(slot);
    } else {
      slots.set(slot, null);
      replaceLater(buffer, slot);
    }
  }

  private boolean tryTake(int slot) {
    int flag = STRIDE * (slot + 1);
    return taken.get(flag) == 0 && taken.compareAndSet(flag, 0, 1);
  }

  private void free(int slot) {
    taken.setRelease(STRIDE * (slot + 1), 0);
  }

  private ByteBuffer bufferIn(int slot) {
    ByteBuffer buffer = slots.get(slot);
    if (buffer == null) {
      try {
        buffer = ByteBuffer.allocateDirect(LARGE);
      } catch (OutOfMemoryError e) {
        free(slot);
        throw e;
      }
      slots.set(slot, buffer);
    }
    return buffer;
  }

  @SuppressWarnings("ReferenceEquality") // ByteBuffer.equals compares the contents.
  private int slotOf(ByteBuffer buffer) {
    int slot = 0;
    while (slots.get(slot) != buffer) {
      slot++;
    }
    return slot;
  }

  /**
   * Allows a replacement for a dropped buffer once that buffer has been garbage-collected. Its
   * native memory is freed only then, so replacing each at once would pile them up when many
   * clients hang up. A quiet server may not collect for hours, so the wait is at most a minute.
   */
  private void replaceLater(ByteBuffer dropped, int slot) {
    CompletableFuture<Boolean> gone = new CompletableFuture<>();
    Collector.CLEANER.register(dropped, () -> gone.complete(true));
    Futures.onEnd(gone.completeOnTimeout(false, 1, TimeUnit.MINUTES), () -> free(slot));
  }

  /** Starts its thread when the first buffer is dropped. */
  private static final class Collector {
    static final Cleaner CLEANER = Cleaner.create();
  }
}
