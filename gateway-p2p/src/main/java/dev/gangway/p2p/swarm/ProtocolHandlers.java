package dev.gangway.p2p.swarm;

import static java.util.Objects.requireNonNull;

import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.transport.Multistream;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;

/** The protocols that we answer. Each inbound stream has a thread, and their number is bounded. */
public final class ProtocolHandlers {
  private static final int SHARE = 400;
  private static final int PER_CONNECTION = 16;

  /** Serves one stream. A {@link ProtocolException} counts against the peer. */
  public interface Handler {
    void serve(Connection connection, Substream stream) throws IOException;
  }

  private final Map<String, Handler> handlers = new ConcurrentHashMap<>();
  private final Executor threads;
  // Each kind of peer has its own share, so that strangers cannot use up that of the peers that we
  // fetch from.
  private final Semaphore ofInbound = new Semaphore(SHARE);
  private final Semaphore ofOutbound = new Semaphore(SHARE);
  private final Semaphore ofAwaited = new Semaphore(SHARE);

  ProtocolHandlers(Executor threads) {
    this.threads = threads;
  }

  public void add(String protocol, Handler handler) {
    handlers.put(protocol, handler);
  }

  List<String> names() {
    return List.copyOf(handlers.keySet());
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
    threads.execute(
        () -> {
          try {
            requireNonNull(handlers.get(Multistream.select(stream, false, names())))
                .serve(connection, stream);
            stream.close();
          } catch (ProtocolException breach) {
            connection.penalise(breach);
          } catch (IOException broken) {
            // The peer sees the reset, and may try again.
          } finally {
            stream.reset();
            room.release();
            connection.streams().decrementAndGet();
          }
        });
    return true;
  }
}
