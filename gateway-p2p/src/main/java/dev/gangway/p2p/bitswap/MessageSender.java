package dev.gangway.p2p.bitswap;

import dev.gangway.limits.Throttle;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.swarm.Connection;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A stream of our messages to a peer, which is opened when it is needed. For one thread at a time.
 */
final class MessageSender {
  private static final Duration TIMEOUT = Duration.ofSeconds(30);

  private final Connection connection;
  private volatile @Nullable Substream stream;

  MessageSender(Connection connection) {
    this.connection = connection;
  }

  /** Any thread may call this. */
  void close() {
    Optional.ofNullable(stream).ifPresent(Substream::reset);
  }

  /** A peer may have closed a stream that was idle, so one that fails at once is opened again. */
  void send(BitswapMessage message, Throttle rate) throws IOException {
    boolean reused = stream != null;
    try {
      write(message, rate);
    } catch (IOException e) {
      close();
      stream = null;
      if (!reused || e instanceof InterruptedIOException) {
        throw e;
      }
      send(message, rate);
    }
  }

  private void write(BitswapMessage message, Throttle rate) throws IOException {
    Substream out = stream != null ? stream : connection.open(BitswapMessage.PROTOCOL);
    stream = out;
    List<ByteBuffer> parts = message.encode();
    rate.pay(parts.stream().mapToInt(ByteBuffer::remaining).sum());
    out.allow(TIMEOUT);
    out.write(parts.toArray(ByteBuffer[]::new));
  }
}
