package dev.gangway.p2p.swarm;

import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.transport.HandshakeListener;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.function.Function;

/** A handshake that a peer has begun, which holds one of the gater's places until it ends. */
final class InboundHandshake implements HandshakeListener {
  private final Swarm swarm;
  private final ConnectionPath path;
  private final Runnable end;

  InboundHandshake(Swarm swarm, TransportAddress listener, InetSocketAddress remote, Runnable end) {
    this.end = end;
    this.swarm = swarm;
    this.path =
        new ConnectionPath(
            listener.at(remote.getAddress(), remote.getPort()),
            remote,
            Optional.empty(),
            ConnectionPath.Relaying.NONE);
  }

  @Override
  public <M extends Muxer> M secured(PeerId id, String security, Function<Muxer.Listener, M> muxers)
      throws IOException {
    end.run();
    return swarm.admit(id, path, security, muxers);
  }

  @Override
  public void failed(Throwable cause) {
    end.run();
  }
}
