package dev.gangway.p2p.bitswap;

import dev.gangway.limits.Throttle;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Swarm;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A stream of our messages to a peer, which is opened when it is needed. It takes one message at a
 * time.
 */
final class MessageSender {
  private static final Duration TIMEOUT = Duration.ofSeconds(30);

  private final Connection connection;
  private volatile Connection.@Nullable Negotiated open;

  MessageSender(Connection connection) {
    this.connection = connection;
  }

  /** Whether the peer takes a "have" for a want of the block itself. */
  boolean lacksHaves() {
    Connection.Negotiated current = open;
    return current != null && BitswapVersion.of(current.protocol()) != BitswapVersion.V1_2_0;
  }

  /** Ends the stream in good order. */
  void finish() {
    Optional.ofNullable(open).ifPresent(current -> current.stream().close());
  }

  /** Any thread may call this. */
  void close() {
    Optional.ofNullable(open).ifPresent(current -> current.stream().reset());
    open = null;
  }

  /**
   * Sends a message with no blocks. A peer may have closed a stream that was idle, so one that
   * fails is opened again.
   */
  CompletableFuture<Boolean> send(BitswapMessage message) {
    boolean reused = open != null;
    return stream()
        .thenCompose(out -> out.stream().send(encode(message, out)).thenApply(sent -> true))
        .exceptionallyCompose(
            failure -> {
              close();
              return reused ? send(message) : CompletableFuture.failedFuture(failure);
            });
  }

  /** As {@link #send}, for any message, and waits while the peer or the rate holds it back. */
  void write(BitswapMessage message, Throttle rate) throws IOException {
    boolean reused = open != null;
    try {
      Connection.Negotiated out = Swarm.await(stream(), TIMEOUT);
      ByteBuffer[] parts = encode(message, out);
      rate.pay(Stream.of(parts).mapToInt(ByteBuffer::remaining).sum());
      out.stream().allow(TIMEOUT);
      out.stream().write(parts);
    } catch (IOException e) {
      close();
      if (!reused || e instanceof InterruptedIOException) {
        throw e;
      }
      write(message, rate);
    }
  }

  private CompletableFuture<Connection.Negotiated> stream() {
    Connection.Negotiated current = open;
    return (current != null
            ? CompletableFuture.completedFuture(current)
            : connection.negotiate(BitswapVersion.PROTOCOLS))
        .thenApply(
            out -> {
              open = out;
              out.stream().allow(TIMEOUT);
              return out;
            });
  }

  private static ByteBuffer[] encode(BitswapMessage message, Connection.Negotiated out) {
    return message.encode(BitswapVersion.of(out.protocol())).toArray(ByteBuffer[]::new);
  }
}
