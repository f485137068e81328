package dev.gangway.p2p.swarm;

import dev.gangway.net.PrivateAddresses;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import java.net.InetSocketAddress;
import java.util.Locale;
import java.util.Optional;

/**
 * The network path of a connection.
 *
 * @param address the other end of the socket, which for a relayed connection is the relay
 * @param socket the same end as a socket address, which is unresolved if a proxy looked the name up
 * @param dialled what we dialled, unless the peer came to us
 */
public record ConnectionPath(
    TransportAddress address,
    InetSocketAddress socket,
    Optional<PeerAddress> dialled,
    Relaying relaying) {
  /** Whether a relay is in between. */
  public enum Relaying {
    NONE,
    /** The relay allows only a little time or data, which is enough to punch a hole. */
    LIMITED,
    UNLIMITED
  }

  public boolean isRelayed() {
    return relaying != Relaying.NONE;
  }

  /** Whether the other end is on a private address, with no relay in between. */
  public boolean isNearby() {
    return !isRelayed() && !socket.isUnresolved() && PrivateAddresses.contains(socket.getAddress());
  }

  /** Returns the name of the transport, for people. */
  public String transport() {
    return isRelayed() ? "relay" : address.kind().name().toLowerCase(Locale.ROOT);
  }

  ConnectionGater.Remote remoteEnd(PeerId id) {
    return new ConnectionGater.Remote(
        id,
        Optional.ofNullable(isRelayed() ? null : socket.getAddress()),
        dialled.isEmpty(),
        isRelayed());
  }
}
