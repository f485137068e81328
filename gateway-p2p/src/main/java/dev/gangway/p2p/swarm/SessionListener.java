package dev.gangway.p2p.swarm;

import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.mux.PeerMemory;
import dev.gangway.p2p.mux.Substream;
import java.net.ProtocolException;
import java.util.Optional;

/** Passes what happens in a session on to its connection and its peer's record. */
record SessionListener(Connection connection, ProtocolHandlers protocols)
    implements Muxer.Listener {
  @Override
  public boolean opened(Substream stream) {
    return protocols.accept(connection, stream);
  }

  @Override
  public void sent(int bytes) {
    connection.peer().sent(bytes);
  }

  @Override
  public void received(int bytes) {
    connection.peer().received(bytes);
    connection.liveness().heard();
  }

  @Override
  public PeerMemory.Account memory() {
    return connection.memory();
  }

  @Override
  public void closed(Optional<Throwable> cause) {
    cause
        .filter(ProtocolException.class::isInstance)
        .ifPresentOrElse(connection::penalise, connection::close);
  }

  @Override
  public void quiet() {
    Futures.watch("a ping", Ping.start(connection));
  }

  @Override
  public void refused() {
    ProtocolHandlers.wasted(connection);
  }
}
