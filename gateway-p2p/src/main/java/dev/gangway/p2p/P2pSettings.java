package dev.gangway.p2p;

import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.swarm.SwarmLimits;
import dev.gangway.p2p.transport.TransportOptions;
import dev.gangway.publish.Keys;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * How to take part in the network.
 *
 * @param keys where our key is kept. If absent, a new key is generated for this run.
 * @param addressFile where the peers that we have met, and the routing tables, are kept
 */
public record P2pSettings(
    Optional<Keys> keys,
    Optional<Path> addressFile,
    List<PeerAddress> bootstrap,
    TransportOptions transport,
    SwarmLimits limits,
    String agent,
    int maxBlockSize,
    Presence presence) {
  /**
   * How others find us.
   *
   * @param announced the addresses to give out, in place of those that we find
   */
  public record Presence(
      List<Multiaddr> announced, boolean portMapping, boolean mdns, boolean dhtServer) {}
}
