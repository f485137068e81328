package dev.gangway.p2p.swarm;

import static java.util.Objects.requireNonNull;

import dev.gangway.p2p.transport.Multistream;
import dev.gangway.p2p.yamux.Substream;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;

/** The protocols that we answer. Each inbound stream has a thread, and their number is bounded. */
public final class Protocols {
  private static final int MAX_STREAMS = 1024;

  /** Serves one stream. A {@link ProtocolException} counts against the peer. */
  public interface Handler {
    void serve(Connection connection, Substream stream) throws IOException;
  }

  private final Map<String, Handler> handlers = new ConcurrentHashMap<>();
  private final Executor threads;
  // Peers that came to us have their own share, so that they cannot use up that of the peers that
  // we fetch from.
  private final Semaphore ofInbound = new Semaphore(MAX_STREAMS / 2);
  private final Semaphore ofOutbound = new Semaphore(MAX_STREAMS / 2);

  Protocols(Executor threads) {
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
    Semaphore room = connection.dialled().isPresent() ? ofOutbound : ofInbound;
    if (!room.tryAcquire()) {
      return false;
    }
    threads.execute(
        () -> {
          try {
            requireNonNull(handlers.get(Multistream.select(stream, false, names())))
                .serve(connection, stream);
            stream.close();
          } catch (ProtocolException breach) {
            connection.punish(breach);
          } catch (IOException broken) {
            // The peer sees the reset, and may try again.
          } finally {
            stream.reset();
            room.release();
          }
        });
    return true;
  }
}
