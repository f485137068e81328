package dev.gangway.p2p.transport;

import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.mux.Muxer;
import java.io.IOException;
import java.util.function.Function;

/** Hears how a handshake ends, on an event loop. A failure may be reported more than once. */
public interface HandshakeListener {
  /** Returns the muxer, made by {@code muxers}, or throws to refuse the peer. */
  <M extends Muxer> M secured(PeerId peer, String security, Function<Muxer.Listener, M> muxers)
      throws IOException;

  void failed(Throwable cause);
}
