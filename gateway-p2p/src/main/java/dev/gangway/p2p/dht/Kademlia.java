package dev.gangway.p2p.dht;

import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.names.AddressSource;
import dev.gangway.net.PrivateAddresses;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.util.List;
import java.util.stream.Stream;

/**
 * One DHT: its protocol, and the servers that we know in it. The local one is spoken only with
 * peers on private addresses.
 */
final class Kademlia {
  static final String PUBLIC = "/ipfs/kad/1.0.0";
  static final String LOCAL = "/ipfs/lan/kad/1.0.0";

  private final String protocol;
  private final Swarm swarm;
  private final RoutingTable table = new RoutingTable();

  Kademlia(String protocol, Swarm swarm) {
    this.protocol = protocol;
    this.swarm = swarm;
  }

  String protocol() {
    return protocol;
  }

  RoutingTable table() {
    return table;
  }

  /** Takes in a peer that we dialled, and that serves this DHT. */
  void addServer(Connection server) {
    try {
      if (server.dialled().isPresent()
          && suits(server)
          && table.add(swarm.identity().id(), server.dialled().get())) {
        server.tags().set(protocol, 5);
      }
    } catch (IOException e) {
      throw new UncheckedIOException("there is a connection, so the identity is loaded", e);
    }
  }

  /**
   * Returns whether anyone answered. The seeds count as peers of the table, so they help when those
   * are gone.
   */
  boolean lookUp(int type, byte[] key, List<PeerAddress> seeds, Lookup.Listener listener)
      throws InterruptedException {
    BigInteger target = KeySpace.of(key);
    return new Lookup(target, peer -> ask(peer, type, key), swarm.threads())
        .run(
            Stream.concat(seeds.stream().filter(this::maySuit), table.closestTo(target).stream())
                .toList(),
            listener);
  }

  private DhtResponse ask(PeerAddress peer, int type, byte[] key) throws IOException {
    try {
      if (!swarm.mayReach(peer.id())) {
        throw new IOException("it is not worth dialling now");
      }
      Connection server = swarm.connect(peer);
      if (!suits(server)) {
        throw new IOException("it is not on a private address");
      }
      DhtResponse response = DhtResponse.ask(server, protocol, type, key);
      addServer(server);
      return response;
    } catch (IOException e) {
      // With no connection at all the fault may be ours, and the table is our way back.
      if (!swarm.connections().isEmpty()
          && !Thread.currentThread().isInterrupted()
          && !(e instanceof SourceException refusal && refusal.fault() == Fault.FORBIDDEN)) {
        table.remove(peer.id());
      }
      throw e;
    }
  }

  private boolean suits(Connection server) {
    return protocol.equals(PUBLIC) || server.trust() == Trust.NEIGHBOUR;
  }

  /**
   * A dead public seed must cost the local DHT no time. A private one behind a name joins the table
   * when it is identified.
   */
  private boolean maySuit(PeerAddress seed) {
    return protocol.equals(PUBLIC)
        || swarm
            .find(seed.id())
            .map(this::suits)
            .orElseGet(
                () ->
                    seed.addresses().stream()
                        .flatMap(
                            address ->
                                AddressSource.evident(address.parts().get(0).value()).stream())
                        .anyMatch(PrivateAddresses::contains));
  }
}
