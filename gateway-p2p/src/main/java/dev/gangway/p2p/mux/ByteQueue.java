package dev.gangway.p2p.mux;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * Bytes that wait to be read. Small pieces share an array, so that a peer cannot fill the heap with
 * objects.
 */
final class ByteQueue {
  private static final int LEAST_ARRAY = 512;

  private final Deque<ByteBuf> pieces = new ArrayDeque<>(2);
  private int size;

  int size() {
    return size;
  }

  void add(ByteBuf data) {
    int count = data.readableBytes();
    if (pieces.isEmpty() || pieces.getLast().writableBytes() < count) {
      pieces.add(Unpooled.wrappedBuffer(new byte[Math.max(LEAST_ARRAY, count)]).clear());
    }
    pieces.getLast().writeBytes(data);
    size += count;
  }

  /** Moves up to {@code length} bytes out of the queue, and returns how many were moved. */
  int take(byte[] bytes, int offset, int length) {
    int taken = 0;
    while (taken < length && !pieces.isEmpty()) {
      int count = Math.min(length - taken, pieces.element().readableBytes());
      if (!pieces.element().readBytes(bytes, offset + taken, count).isReadable()) {
        pieces.remove();
      }
      taken += count;
    }
    size -= taken;
    return taken;
  }

  void clear() {
    pieces.clear();
    size = 0;
  }
}
