package dev.gangway.p2p.swarm;

import static java.util.Objects.requireNonNull;

import dev.gangway.internal.thread.Faults;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.transport.Multistream;
import java.net.ProtocolException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;

/** The protocols that we answer. The number of inbound streams is bounded. */
public final class ProtocolHandlers {
  private static final int SHARE = 400;
  private static final int PER_CONNECTION = 16;

  /**
   * Serves one stream, on its event loop. The stream ends with the result. A {@link
   * ProtocolException} counts against the peer.
   */
  public interface Handler {
    CompletableFuture<?> serve(Connection connection, Substream stream);
  }

  private final Map<String, Handler> handlers = new ConcurrentHashMap<>();

  // Each kind of peer has its own share, so that strangers cannot use up that of the peers that we
  // fetch from.
  private final Semaphore ofInbound = new Semaphore(SHARE);
  private final Semaphore ofOutbound = new Semaphore(SHARE);
  private final Semaphore ofAwaited = new Semaphore(SHARE);

  ProtocolHandlers() {}

  public void add(String protocol, Handler handler) {
    handlers.put(protocol, handler);
  }

  public List<String> names() {
    return handlers.keySet().stream().sorted().toList();
  }

  /** Returns false if there is no room for the stream. */
  boolean accept(Connection connection, Substream stream) {
    // Kubo opens a stream for each message, so a peer that is answering many wants needs many.
    boolean many = connection.streams().get() >= PER_CONNECTION;
    Semaphore usual = connection.dialled().isPresent() ? ofOutbound : ofInbound;
    Semaphore room =
        !many && usual.tryAcquire()
            ? usual
            : connection.isAwaited() && ofAwaited.tryAcquire() ? ofAwaited : null;
    if (room == null) {
      return false;
    }
    connection.streams().incrementAndGet();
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
          // What follows a proposal that we refused is no breach, since the peer may not have
          // waited.
          if (failure instanceof ProtocolException && !agreed.isCompletedExceptionally()) {
            connection.penalise(failure);
          }
        });
    Futures.onEnd(
        served,
        () -> {
          room.release();
          connection.streams().decrementAndGet();
        });
    return true;
  }
}
