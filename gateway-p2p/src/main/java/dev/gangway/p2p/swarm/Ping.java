package dev.gangway.p2p.swarm;

import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;

/** libp2p's ping: 32 bytes, and their echo. */
public final class Ping {
  public static final String PROTOCOL = "/ipfs/ping/1.0.0";
  private static final int SIZE = 32;

  /**
   * Limits the echoes on one stream. Each is a packet of its own, so a peer that sent megabytes
   * would keep an event loop busy.
   */
  private static final int MAX_ECHOES = 100;

  private Ping() {}

  public static void send(Connection connection) throws IOException {
    if (!Swarm.await(start(connection), Duration.ofMinutes(1))) {
      throw new ProtocolException("its echo differs");
    }
  }

  /** Gives whether the echo was right. */
  static CompletableFuture<Boolean> start(Connection connection) {
    byte[] payload = new byte[SIZE];
    ThreadLocalRandom.current().nextBytes(payload);
    return connection
        .exchange(
            PROTOCOL,
            stream ->
                stream
                    .send(ByteBuffer.wrap(payload))
                    .thenCompose(sent -> VarintFraming.nextBytes(stream, SIZE)))
        .thenApply(ByteBuffer.wrap(payload)::equals);
  }

  /**
   * Echoes until the peer ends the stream, a minute has passed, or it has had {@link #MAX_ECHOES}.
   */
  public static CompletableFuture<?> serve(Substream stream) {
    stream.allow(Duration.ofMinutes(1));
    AtomicInteger echoes = new AtomicInteger();
    return Futures.repeat(
            () ->
                VarintFraming.nextBytes(stream, SIZE)
                    .thenCompose(
                        payload ->
                            stream
                                .send(payload)
                                .thenApply(sent -> echoes.incrementAndGet() < MAX_ECHOES)),
            stream.eventLoop())
        .exceptionallyCompose(
            failure ->
                Futures.cause(failure) instanceof EOFException
                    ? CompletableFuture.completedFuture(true)
                    : CompletableFuture.failedFuture(failure));
  }
}
