package dev.gangway.p2p.bitswap;

import dev.gangway.internal.thread.Futures;
import dev.gangway.limits.Throttle;
import dev.gangway.p2p.swarm.Connection;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;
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

  /**
   * Whether the peer's Bitswap is older than 1.2.0, so that it reads a want-have as a want-block.
   */
  boolean lacksHaves() {
    Connection.Negotiated current = open;
    return current != null && BitswapVersion.of(current.protocol()) != BitswapVersion.V1_2_0;
  }

  /** Ends the stream in good order. */
  void finish() {
    Optional.ofNullable(open).ifPresent(current -> current.stream().close());
  }

  /** Resets the stream. Any thread may call this. */
  void close() {
    Optional.ofNullable(open).ifPresent(current -> current.stream().reset());
    open = null;
  }

  /** Sends a message with no blocks. */
  CompletableFuture<Boolean> send(BitswapMessage message) {
    return onStream(out -> out.stream().send(encode(message, out)).thenApply(sent -> true));
  }

  /** Sends any message, as fast as the peer and the rate allow. {@code copier} reads its blocks. */
  CompletableFuture<Boolean> write(BitswapMessage message, Throttle rate, Executor copier) {
    return onStream(
        out -> {
          ByteBuffer[] parts = encode(message, out);
          return rate.payLater(
                  Stream.of(parts).mapToInt(ByteBuffer::remaining).sum(),
                  connection.eventLoop(),
                  connection::isOpen)
              .thenCompose(
                  paid -> {
                    out.stream().allow(TIMEOUT);
                    return out.stream().write(copier, parts);
                  });
        });
  }

  /**
   * Sends on the open stream, or on a new one. If a stream that is reused fails, the message is
   * sent again on a new one, since the peer may have closed the old one as idle.
   */
  private CompletableFuture<Boolean> onStream(
      Function<Connection.Negotiated, CompletableFuture<Boolean>> sending) {
    boolean reused = open != null;
    return stream()
        .thenCompose(sending)
        .exceptionallyCompose(
            failure -> {
              close();
              Throwable cause = Futures.cause(failure);
              return reused
                      && cause instanceof IOException
                      && !(cause instanceof SocketTimeoutException)
                  ? onStream(sending)
                  : CompletableFuture.failedFuture(failure);
            });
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
