package dev.gangway.p2p.mux;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.Varint;
import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.OptionalInt;
import java.util.stream.LongStream;

/**
 * Messages that each start with their length as a varint, which is how libp2p's protocols frame
 * theirs.
 */
public final class VarintFraming {
  private VarintFraming() {}

  public static ByteBuffer varints(long... values) {
    ByteBuffer out = ByteBuffer.allocate(values.length * Varint.MAX_BYTES);
    LongStream.of(values).forEach(value -> Varint.write(out, value));
    return out.flip();
  }

  public static void write(Substream stream, byte[] message) throws IOException {
    stream.write(varints(message.length), ByteBuffer.wrap(message));
  }

  public static byte[] read(Substream stream, int limit) throws IOException {
    return readExactly(
        stream,
        readLength(stream, limit)
            .orElseThrow(() -> new EOFException("it ended the stream with no answer")));
  }

  /**
   * Returns nothing at the end of the stream. A length past the limit is a {@link
   * ProtocolException}.
   */
  public static OptionalInt readLength(Substream stream, int limit) throws IOException {
    byte[] next = new byte[1];
    long length = 0;
    for (int shift = 0; stream.read(next, 0, 1) > 0; shift += 7) {
      length |= (next[0] & 0x7fL) << shift;
      if (length > limit || shift > 28) {
        throw new ProtocolException(
            "it sent a message that is past the limit of " + Bytes.readableSize(limit));
      }
      if (next[0] >= 0) {
        return OptionalInt.of((int) length);
      }
    }
    return OptionalInt.empty();
  }

  public static byte[] readExactly(Substream stream, int length) throws IOException {
    byte[] message = new byte[length];
    for (int filled = 0; filled < length; ) {
      filled += readSome(stream, message, filled);
    }
    return message;
  }

  /** Reads more of a message. */
  public static int readSome(Substream stream, byte[] message, int filled) throws IOException {
    int count = stream.read(message, filled, message.length - filled);
    if (count < 0) {
      throw new EOFException("it ended the stream within a message");
    }
    return count;
  }
}
