package dev.gangway.p2p.swarm;

import static java.util.Objects.requireNonNull;

import dev.gangway.internal.thread.Faults;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.transport.Multistream;
import java.net.ProtocolException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;

/**
 * The protocols that we answer. Every connection may have a few inbound streams, whatever others
 * hold. Any more come from a pool that all connections share.
 */
public final class ProtocolHandlers {
  /**
   * The inbound streams that every connection is guaranteed. Kubo keeps one open for each of
   * Bitswap, pubsub and its two DHTs.
   */
  static final int FLOOR = 8;

  static final int PER_CONNECTION = 16;

  /** Each pool has this many streams for each connection of the high watermark. */
  private static final int POOL_FACTOR = 4;

  /**
   * Serves one stream, on its event loop. The stream ends with the result. A {@link
   * ProtocolException} counts against the peer.
   */
  public interface Handler {
    CompletableFuture<?> serve(Connection connection, Substream stream);
  }

  private final Map<String, Handler> handlers = new ConcurrentHashMap<>();

  // The peers that we fetch from have a pool of their own, so that strangers cannot use it up.
  private final Semaphore ofAnyone;
  private final Semaphore ofAwaited;

  ProtocolHandlers(SwarmLimits limits) {
    int pool =
        Math.max(Muxer.MAX_INBOUND, POOL_FACTOR * Math.min(limits.high(), limits.maxInbound()));
    this.ofAnyone = new Semaphore(pool);
    this.ofAwaited = new Semaphore(pool);
  }

  public void add(String protocol, Handler handler) {
    handlers.put(protocol, handler);
  }

  public List<String> names() {
    return handlers.keySet().stream().sorted().toList();
  }

  /**
   * Returns false if there is no room for the stream. It is called on the connection's event loop.
   */
  boolean accept(Connection connection, Substream stream) {
    // Kubo opens a stream for each message, so a peer that is answering wants opens many, and fast.
    boolean inRate = connection.isAwaited() || connection.streamRate().opened();
    Optional<Runnable> place =
        inRate && connection.isOpen() ? takePlace(connection) : Optional.empty();
    if (place.isEmpty()) {
      wasted(connection);
      return false;
    }
    connection.streams().incrementAndGet();
    Futures.onEnd(
        serve(connection, stream),
        () -> {
          place.get().run();
          connection.streams().decrementAndGet();
        });
    return true;
  }

  /** Returns a task that gives the place back. */
  private Optional<Runnable> takePlace(Connection connection) {
    if (connection.floor().tryAcquire()) {
      return Optional.of(connection.floor()::release);
    }
    if (connection.streams().get() < PER_CONNECTION && ofAnyone.tryAcquire()) {
      return Optional.of(ofAnyone::release);
    }
    // Every connected peer is awaited while we ask who has a block, so this pool is only for the
    // peers that owe us blocks.
    return connection.memory().owesBlocks() && ofAwaited.tryAcquire()
        ? Optional.of(ofAwaited::release)
        : Optional.empty();
  }

  private CompletableFuture<?> serve(Connection connection, Substream stream) {
    CompletableFuture<String> agreed = Multistream.select(stream, false, names());
    CompletableFuture<?> served =
        agreed.thenCompose(
            protocol -> requireNonNull(handlers.get(protocol)).serve(connection, stream));
    Futures.onEnd(
        served,
        done -> stream.close(),
        failure -> {
          stream.reset();
          Faults.report("serving a peer", failure);
          // A failure during negotiation is not penalised: a peer that negotiates lazily sends its
          // data before it learns that we have refused the protocol.
          if (failure instanceof ProtocolException && !agreed.isCompletedExceptionally()) {
            connection.penalise(failure);
          } else {
            wasted(connection);
          }
        });
    return served;
  }

  static void wasted(Connection connection) {
    if (connection.isOpen() && !connection.streamRate().wasted()) {
      connection.drop("it opens and resets streams too fast");
    }
  }
}
