package dev.gangway.admin;

import dev.gangway.config.LimitSchema;
import dev.gangway.config.PolicySchema;
import dev.gangway.fetch.Source;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.Sources;
import dev.gangway.internal.json.Json;
import dev.gangway.net.Subnet;
import dev.gangway.node.Network;
import dev.gangway.node.Station;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Ban;
import dev.gangway.peers.Bans;
import dev.gangway.peers.Peer;
import dev.gangway.peers.PeerStats;
import dev.gangway.web.Endpoint;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The calls about peers, clients and their bans. Each returns what is sent as JSON. */
final class PeersApi {
  private static final int DEFAULT_LISTED = 1000;

  private final Station station;
  private final Network network;

  PeersApi(Station station) {
    this.station = station;
    this.network = station.node().network();
  }

  /**
   * Those that the operator named come first, then those that are connected, and then those that
   * gave most.
   */
  Object peers(Arguments arguments) {
    Map<String, Connection> connected =
        network.p2p().connections().stream()
            .collect(
                Collectors.toMap(
                    connection -> connection.peer().id(),
                    connection -> connection,
                    (older, newer) -> newer));
    return Map.of(
        "peers",
        station.peers().all().stream()
            .map(peer -> Map.entry(peer, peer.stats()))
            .sorted(
                Comparator.comparing(
                        (Map.Entry<Peer, PeerStats> known) -> !known.getKey().isReserved())
                    .thenComparing(known -> !connected.containsKey(known.getKey().id()))
                    .thenComparing(known -> -known.getValue().bytesDown()))
            .limit(limit(arguments))
            .map(
                known ->
                    describe(
                        known.getKey(),
                        known.getValue(),
                        Optional.ofNullable(connected.get(known.getKey().id()))))
            .toList());
  }

  Object add(Arguments arguments) throws IOException {
    if (!network.fetches()) {
      throw new ApiException(
          409, "this gateway fetches nothing, as it runs with --offline or --only-imported");
    }
    String wanted =
        arguments
            .find("role")
            .orElse(arguments.get("address").startsWith("/") ? "peer" : "upstream");
    Network.Role role =
        Stream.of(Network.Role.values())
            .filter(known -> known.toString().equals(wanted))
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "\"role\" must be one of " + List.of(Network.Role.values())));
    return Map.of("id", station.overrides().addSource(role, arguments.get("address")));
  }

  Object remove(Arguments arguments) throws IOException {
    String id = idOf(arguments.get("id"));
    boolean added = station.overrides().removeSource(id);
    if (!added && station.peers().find(id).filter(Peer::isReserved).isPresent()) {
      throw new ApiException(409, id + " is in the settings; take it out there, or ban it");
    }
    network.remove(id);
    return found(station.peers().forget(id) || added, "there is no peer " + id);
  }

  Object probe(Arguments arguments) {
    String id = idOf(arguments.get("id"));
    Source source =
        network
            .reach(id)
            .orElseThrow(
                () -> new ApiException(404, "there is no peer " + id + " that can be reached"));
    try {
      return Json.fields(
          "id", id, "reachable", true, "latencyMillis", millis(Sources.probe(source)));
    } catch (SourceException e) {
      return Json.fields("id", id, "reachable", false, "error", e.getMessage());
    }
  }

  Object clients(Arguments arguments) {
    return Map.of(
        "clients",
        station.clients().all().stream()
            .limit(limit(arguments))
            .map(
                client ->
                    Json.fields(
                        "id",
                        client.id(),
                        "requests",
                        client.requests(),
                        "refused",
                        client.refused(),
                        "bytes",
                        client.bytes(),
                        "active",
                        client.active(),
                        "banScore",
                        client.banScore()))
            .toList());
  }

  Object removeClient(Arguments arguments) {
    return found(
        station.clients().forget(arguments.get("id").replaceFirst("/64$", "")),
        "there is no such client");
  }

  Object bans(Arguments arguments) {
    return Map.of(
        "bans",
        Stream.of("peer", "client")
            .flatMap(
                kind ->
                    bansOf(kind).all().stream()
                        .limit(limit(arguments))
                        .map(
                            ban ->
                                Json.fields(
                                    "kind",
                                    kind,
                                    "target",
                                    ban.target(),
                                    "until",
                                    ban.until().map(end -> end.truncatedTo(ChronoUnit.SECONDS)),
                                    "reason",
                                    ban.reason())))
            .toList());
  }

  Object ban(Arguments arguments) throws IOException {
    Optional<Instant> until =
        arguments.find("for").map(LimitSchema.CLIENT_BAN.parser()).map(Instant.now()::plus);
    Ban ban =
        new Ban(
            targetOf(arguments), until, arguments.find("reason").orElse("the operator banned it"));
    bansOf(kindOf(arguments)).add(ban);
    return Json.fields("target", ban.target(), "until", ban.until());
  }

  Object unban(Arguments arguments) {
    return found(
        bansOf(kindOf(arguments)).lift(targetOf(arguments)),
        "there is no ban of the " + kindOf(arguments) + " " + arguments.get("target"));
  }

  private Map<String, Object> describe(
      Peer peer, PeerStats stats, Optional<Connection> connection) {
    String state =
        peer.ban().isPresent()
            ? "banned"
            : connection.isPresent()
                ? "connected"
                : !peer.pauseLeft().isZero()
                    ? "paused"
                    : peer.isDown() ? "unreachable" : stats.latency().isZero() ? "untried" : "ok";
    return Json.fields(
        "id",
        peer.id(),
        "reserved",
        peer.isReserved(),
        "state",
        state,
        "latencyMillis",
        millis(stats.latency()),
        "success",
        Math.round(100 * stats.success()) / 100.0,
        "failures",
        stats.failures(),
        "bytesUp",
        stats.bytesUp(),
        "bytesDown",
        stats.bytesDown(),
        "banScore",
        stats.banScore().valueAt(Instant.now()),
        "lastSeen",
        stats.lastSeen().truncatedTo(ChronoUnit.SECONDS),
        "connection",
        connection.map(this::describe));
  }

  private Map<String, Object> describe(Connection connection) {
    return Json.fields(
        "address",
        connection.remote().getHostString() + ":" + connection.remote().getPort(),
        "inbound",
        connection.dialled().isEmpty(),
        "security",
        connection.security(),
        "agent",
        connection.agent(),
        "ledger",
        network
            .p2p()
            .ledger(connection.id())
            .map(
                ledger ->
                    Json.fields(
                        "bytesSent",
                        ledger.bytesSent(),
                        "bytesReceived",
                        ledger.bytesReceived(),
                        "exchanges",
                        ledger.exchanges(),
                        "wantlist",
                        ledger.wantlist())));
  }

  private Bans bansOf(String kind) {
    return switch (kind) {
      case "peer" -> station.peers().bans();
      case "client" -> station.clients().bans();
      default -> throw new IllegalArgumentException("\"kind\" must be peer or client");
    };
  }

  private static String kindOf(Arguments arguments) {
    return arguments.find("kind").orElse("peer");
  }

  /** What could never match is refused, so that a typing error does not pass for a ban. */
  private static String targetOf(Arguments arguments) {
    String target = arguments.get("target");
    boolean peer =
        PolicySchema.isUrl(target)
            || IpnsName.tryParse(target).orElse(null) instanceof IpnsName.Key;
    try {
      return peer && kindOf(arguments).equals("peer")
          ? idOf(target)
          : Subnet.parse(target).toString();
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          e.getMessage()
              + (kindOf(arguments).equals("peer") && !peer ? ", nor a URL or a peer ID" : ""),
          e);
    }
  }

  private static String idOf(String text) {
    return PolicySchema.isUrl(text)
        ? Endpoint.parse(text).without("/routing/v1").without("/ipfs").toString()
        : IpnsName.tryParse(text).orElse(null) instanceof IpnsName.Key key
            ? key.multihash().toString()
            : text;
  }

  private static int limit(Arguments arguments) {
    return arguments.find("limit").map(LimitSchema.MAX_WAITING.parser()).orElse(DEFAULT_LISTED);
  }

  private static double millis(Duration time) {
    return Math.round(time.toNanos() / 1e5) / 10.0;
  }

  static Object found(boolean found, String otherwise) {
    if (!found) {
      throw new ApiException(404, otherwise);
    }
    return Map.of();
  }
}
