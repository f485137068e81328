package dev.gangway.servlet.internal.http;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.bytes.Bytes;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * Slices that an asynchronous response has been given, and its client has not taken yet. There are
 * at most a few.
 */
final class Backlog {
  /**
   * {@code witness} is the index of the last non-zero byte, which reads as zero if the mapped file
   * behind the slice is truncated. It is -1 if there is nothing to check.
   */
  private record Slice(ByteBuffer bytes, int witness) {}

  private final Deque<Slice> slices = new ArrayDeque<>(4);
  private final RequestBudget.Hold memory = RequestBudget.newHold();

  /**
   * Queues a slice. A read-only buffer, such as a block's, never changes, and is kept as it is. Any
   * other buffer is copied, since its owner will reuse it.
   */
  void add(ByteBuffer slice) {
    if (slice.isReadOnly()) {
      slices.add(new Slice(slice.slice(), slice.isDirect() ? Bytes.lastNonZero(slice) : -1));
    } else {
      memory.resize(memory.size() + slice.remaining());
      slices.add(new Slice(ByteBuffer.wrap(Bytes.copyOf(slice)), -1));
    }
    slice.position(slice.limit());
  }

  /** Returns what is to be written next, or null. All earlier writes must be complete. */
  @Nullable ByteBuffer next() {
    while (!slices.isEmpty() && !slices.element().bytes().hasRemaining()) {
      Slice sent = slices.remove();
      // The reader called Block.requireIntact before this slice was written, so the check is
      // repeated here.
      if (sent.witness() >= 0 && sent.bytes().get(sent.witness()) == 0) {
        throw new GatewayException(
            Kind.INTERNAL, "the file that holds a block was cut short while it was being sent");
      }
      memory.resize(memory.size() - (sent.bytes().isReadOnly() ? 0 : sent.bytes().capacity()));
    }
    return slices.isEmpty() ? null : slices.element().bytes();
  }
}
