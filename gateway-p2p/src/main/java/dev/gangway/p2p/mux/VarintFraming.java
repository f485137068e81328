package dev.gangway.p2p.mux;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.Varint;
import dev.gangway.internal.thread.Futures;
import java.io.EOFException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;

/**
 * Messages that each start with their length as a varint, which is how libp2p's protocols frame
 * theirs.
 */
public final class VarintFraming {
  private static final int MAX_LENGTH_BYTES = 5;

  private VarintFraming() {}

  public static ByteBuffer varints(long... values) {
    ByteBuffer out = ByteBuffer.allocate(values.length * Varint.MAX_BYTES);
    LongStream.of(values).forEach(value -> Varint.write(out, value));
    return out.flip();
  }

  public static CompletableFuture<?> send(Substream stream, byte[] message) {
    return stream.send(varints(message.length), ByteBuffer.wrap(message));
  }

  /** Reads the next message, and fails if the stream ends first. */
  public static CompletableFuture<ByteBuffer> next(Substream stream, int limit) {
    return nextLength(stream, limit)
        .thenCompose(
            Futures.checked(
                length ->
                    nextBytes(
                        stream,
                        length.orElseThrow(
                            () -> new EOFException("it ended the stream with no answer")))));
  }

  /**
   * Reads the next message's length, or gives nothing at the end of the stream. A length past the
   * limit is a {@link ProtocolException}.
   */
  public static CompletableFuture<OptionalInt> nextLength(Substream stream, int limit) {
    ByteBuffer digits = ByteBuffer.allocate(MAX_LENGTH_BYTES);
    return stream.parse(
        () -> {
          int count = stream.poll(digits.array(), digits.position(), 1);
          for (; count > 0; count = stream.poll(digits.array(), digits.position(), 1)) {
            boolean whole = digits.get() >= 0;
            long length = 0;
            for (int i = 0; i < digits.position(); i++) {
              length |= (digits.get(i) & 0x7fL) << (7 * i);
            }
            if (length > limit || (!whole && !digits.hasRemaining())) {
              throw new ProtocolException(
                  "it sent a message that is past the limit of " + Bytes.readableSize(limit));
            }
            if (whole) {
              return OptionalInt.of((int) length);
            }
          }
          return count < 0 ? OptionalInt.empty() : null;
        });
  }

  public static CompletableFuture<ByteBuffer> nextBytes(Substream stream, int length) {
    return stream
        .await(length, count -> {})
        .thenApply(Futures.checked(whole -> stream.take(length)));
  }

  /**
   * Returns the count that a read gave. Throws if the count is negative, since the stream must not
   * end within a message.
   */
  public static int requireMore(int count) throws EOFException {
    if (count < 0) {
      throw new EOFException("it ended the stream within a message");
    }
    return count;
  }
}
