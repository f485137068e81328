package dev.gangway.p2p.bitswap;

import dev.gangway.cid.Cid;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Faults;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.transport.Multistream;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiConsumer;

/**
 * Sends our wants on one connection. Wants that pile up while one message is being sent go together
 * in the next. It is safe for many threads.
 */
final class WantSender {
  /**
   * How many streams {@link #attractAnswers} opens. That is more than a dead connection has, which
   * is one in each direction for Bitswap and for the DHT.
   */
  private static final int SPARE_STREAMS = 5;

  /** By this age of a connection, the peer has found out that the one before it is dead. */
  private static final Duration YOUNG = Duration.ofMinutes(1);

  private final Connection connection;
  private final MessageSender sender;
  private final BiConsumer<WantSender, SourceException> failed;
  private final AtomicBoolean hasSent = new AtomicBoolean();
  private final AtomicBoolean hasSpares = new AtomicBoolean();

  // Guarded by this.
  private final Map<Cid, Want> unsent = new LinkedHashMap<>();
  private boolean sending;

  WantSender(Connection connection, BiConsumer<WantSender, SourceException> failed) {
    this.connection = connection;
    this.sender = new MessageSender(connection);
    this.failed = failed;
    connection.onClose(sender::close);
  }

  Connection connection() {
    return connection;
  }

  boolean lacksHaves() {
    return sender.lacksHaves();
  }

  /**
   * Whether this connection is so new that the peer may still take an earlier, dead one to be
   * alive.
   */
  boolean isYoung() {
    return connection.age().compareTo(YOUNG) < 0;
  }

  synchronized void queue(Want want) {
    unsent.put(want.cid(), want);
    if (!sending) {
      sending = true;
      Futures.watch("sending wants", Futures.repeat(this::sendBatch, connection.eventLoop()));
    }
  }

  /**
   * Makes the peer answer on this connection. go-libp2p answers on the one that has the most
   * streams, even if that is an earlier one that has died, so a few idle streams are opened for a
   * while. That is best done before the first want, since Kubo does not answer a want again while
   * its first answer is stuck.
   */
  void attractAnswers() {
    if (isYoung() && !hasSpares.getAndSet(true)) {
      for (int i = 0; i < SPARE_STREAMS; i++) {
        Futures.watch(
            "opening a spare stream",
            connection
                .negotiate(BitswapVersion.PROTOCOLS)
                .thenAccept(spare -> keepOpen(spare.stream())));
      }
    }
  }

  private static void keepOpen(Substream stream) {
    stream.allow(YOUNG);
    Futures.onEnd(stream.await(1, count -> {}), stream::close);
  }

  /** Gives false once there is nothing to send. */
  private CompletableFuture<Boolean> sendBatch() {
    List<Want> batch = takeUnsent();
    // The first list replaces what the peer remembers from an earlier connection, or an earlier
    // run.
    boolean full = !batch.isEmpty() && !hasSent.getAndSet(true);
    return batch.isEmpty()
        ? CompletableFuture.completedFuture(false)
        : sender
            .send(new BitswapMessage(batch, full, List.of(), Map.of()))
            .exceptionally(
                thrown -> {
                  Faults.report("sending wants", thrown);
                  Throwable cause = Futures.cause(thrown);
                  failed.accept(
                      this,
                      cause instanceof Multistream.Refused
                          ? new SourceException(
                              Fault.UNSUPPORTED, "it does not speak Bitswap", cause)
                          : new SourceException(
                              Fault.FAILED, String.valueOf(cause.getMessage()), cause));
                  return true;
                });
  }

  private synchronized List<Want> takeUnsent() {
    List<Want> batch = List.copyOf(unsent.values());
    unsent.clear();
    sending = !batch.isEmpty();
    return batch;
  }
}
