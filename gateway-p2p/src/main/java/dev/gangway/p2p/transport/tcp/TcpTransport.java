package dev.gangway.p2p.transport.tcp;

import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.transport.HandshakeListener;
import dev.gangway.p2p.transport.Transport;
import java.io.IOException;
import java.net.InetSocketAddress;

/** libp2p over plain TCP. */
public record TcpTransport(TcpSockets sockets) implements Transport {
  @Override
  public Runnable dial(
      TransportAddress address,
      InetSocketAddress socket,
      PeerId peer,
      HandshakeListener handshake) {
    return sockets.dial(socket, pipeline -> {}, peer, handshake);
  }

  @Override
  public int listen(TransportAddress address, Gate gate) throws IOException {
    return sockets.listen(address, pipeline -> {}, gate);
  }
}
