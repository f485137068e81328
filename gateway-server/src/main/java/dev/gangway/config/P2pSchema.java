package dev.gangway.config;

import static dev.gangway.config.Setting.many;
import static dev.gangway.config.Setting.one;
import static dev.gangway.config.Setting.toggle;

import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.TransportAddress;
import java.time.Duration;
import java.util.List;

/** The settings of libp2p. */
public final class P2pSchema {
  private static final String BOOTSTRAP_HOST = "/dnsaddr/bootstrap.libp2p.io/p2p/";

  public static final Setting<Boolean> P2P =
      toggle("p2p", true, "Use libp2p, Bitswap and the DHT.");
  public static final Setting<PeerAddress> PEER =
      many(
          "peer",
          "MULTIADDR",
          List.of(),
          PeerAddress::parse,
          "A peer to stay connected to, as /ip4/192.0.2.1/tcp/4001/p2p/ID.");
  public static final Setting<PeerAddress> BOOTSTRAP =
      many(
          "bootstrap",
          "MULTIADDR",
          List.of(),
          PeerAddress::parse,
          "A peer through which to join the DHT.");
  public static final Setting<PeerAddress> DEFAULT_BOOTSTRAP =
      many(
          "default-bootstrap",
          "MULTIADDR",
          List.of(
              BOOTSTRAP_HOST + "QmNnooDu7bfjPFoTZYxMNLWUQJyrVwtbZg5gBMjTezGAJN",
              BOOTSTRAP_HOST + "QmQCU2EcMqAqQPR2i9bChDtGNJchTbq5TbXJJ16u19uLTa",
              BOOTSTRAP_HOST + "QmbLHAnMoJPWSCR5Zhtx6BHJX9KiKNN6tpvbUcqanj75Nb",
              BOOTSTRAP_HOST + "QmcZf59bWwK5XFi76CZX8cbJ4BhTzzA3gU1ZjYZcYW3dwt",
              "/dnsaddr/va1.bootstrap.libp2p.io/p2p/12D3KooWKnDdG3iXw9eTFijk3EWSunZcFi54Zka4wmtqtt6rPxc8",
              "/ip4/104.131.131.82/tcp/4001/p2p/QmaCpDMGvV2BGHeYERUEnRQAwe3N8SzbUtfsmvsqQLuvuJ"),
          PeerAddress::parse,
          "A bootstrap peer that is used when no source is named.");
  public static final Setting<Boolean> ONLY_PEERS =
      toggle("only-peers", false, "Have libp2p connections only with the peers named by --peer.");
  public static final Setting<TransportAddress> LISTEN =
      many(
          "p2p-listen",
          "MULTIADDR",
          List.of(),
          TransportAddress::parseListening,
          "Take libp2p connections here, as /ip4/0.0.0.0/tcp/4001, /ip4/0.0.0.0/udp/4001/quic-v1 or"
              + " /ip4/0.0.0.0/tcp/4002/ws, and serve blocks by Bitswap.");
  public static final Setting<Multiaddr> ANNOUNCE =
      many(
          "p2p-announce",
          "MULTIADDR",
          List.of(),
          Multiaddr::parse,
          "An address to give to peers, in place of those that the gateway finds for itself.");
  public static final Setting<Boolean> PORT_MAPPING =
      toggle(
          "port-mapping",
          false,
          "Ask the router to forward the ports of --p2p-listen, by UPnP or NAT-PMP.");
  public static final Setting<Boolean> MDNS =
      toggle("mdns", false, "Find peers on the local network.");
  public static final Setting<Boolean> DHT_SERVER =
      toggle("dht-server", false, "Answer DHT queries, and keep others' records.");
  public static final Setting<Integer> OUTBOUND =
      one("p2p-outbound", "N", "8", Values::count, "How many outbound connections to keep up.");
  public static final Setting<Integer> LOW =
      one("p2p-low", "N", "32", Values::positive, "How many connections a trim leaves.");
  public static final Setting<Integer> HIGH =
      one(
          "p2p-high",
          "N",
          "96",
          Values::positive,
          "How many connections there may be before a trim.");
  public static final Setting<Duration> GRACE =
      one(
          "p2p-grace",
          "TIME",
          "20s",
          Values::duration,
          "How long a new connection is safe from trims.");
  public static final Setting<Duration> QUIET =
      one("p2p-quiet", "TIME", "10s", Values::duration, "The least time between two trims.");
  public static final Setting<Integer> PER_SUBNET =
      one(
          "p2p-per-subnet",
          "N",
          "4",
          Values::positive,
          "Connections in each direction with one public /24 or /48.");

  static final List<Setting<?>> FETCH =
      List.of(P2P, PEER, BOOTSTRAP, DEFAULT_BOOTSTRAP, ONLY_PEERS);
  static final List<Setting<?>> SERVE =
      List.of(
          LISTEN,
          ANNOUNCE,
          PORT_MAPPING,
          MDNS,
          DHT_SERVER,
          OUTBOUND,
          LOW,
          HIGH,
          GRACE,
          QUIET,
          PER_SUBNET);

  private P2pSchema() {}
}
