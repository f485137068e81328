package dev.gangway.p2p.transport;

import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Optional;

/** A way to make secure connections that carry many streams. */
public interface Transport {
  /** Is asked before an inbound handshake, and refuses it by returning nothing. */
  interface Gate {
    /** {@code abort} closes the connection, if it has to make way before its handshake is over. */
    Optional<HandshakeListener> admit(InetSocketAddress remote, Runnable abort);
  }

  /**
   * Starts to dial, and returns a task that cancels the dial.
   *
   * @param socket the socket address that {@code address} resolves to. It is unresolved only if
   *     there is a proxy.
   */
  Runnable dial(
      TransportAddress address, InetSocketAddress socket, PeerId peer, HandshakeListener handshake);

  /** Listens, and returns the port that was taken. */
  int listen(TransportAddress address, Gate gate) throws IOException;
}
