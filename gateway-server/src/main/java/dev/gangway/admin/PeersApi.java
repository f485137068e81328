package dev.gangway.admin;

import dev.gangway.fetch.Source;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.Sources;
import dev.gangway.internal.text.Json;
import dev.gangway.limits.ClientBook;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.peers.Peer;
import dev.gangway.peers.PeerStats;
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

/** The calls about peers and clients. Each returns what is sent as JSON. */
public final class PeersApi {

  private final ClientBook clients;
  private final Overrides overrides;
  private final SourceManager manager;

  public PeersApi(SourceManager manager, ClientBook clients, Overrides overrides) {
    this.manager = manager;
    this.clients = clients;
    this.overrides = overrides;
  }

  /**
   * Lists the peers: first those that the operator named, then the connected ones, and within each
   * group by the bytes that they have delivered.
   */
  Object peers(ApiArguments arguments) {
    Map<String, Connection> connected =
        manager.p2p().connections().stream()
            .collect(
                Collectors.toMap(
                    connection -> connection.peer().id(),
                    connection -> connection,
                    (older, newer) -> newer));
    return Map.of(
        "peers",
        manager.peers().all().stream()
            .map(peer -> Map.entry(peer, peer.stats()))
            .sorted(
                Comparator.comparing(
                        (Map.Entry<Peer, PeerStats> known) -> !known.getKey().isReserved())
                    .thenComparing(known -> !connected.containsKey(known.getKey().id()))
                    .thenComparing(known -> -known.getValue().bytesDown()))
            .limit(arguments.limit())
            .map(
                known ->
                    describe(
                        known.getKey(),
                        known.getValue(),
                        Optional.ofNullable(connected.get(known.getKey().id()))))
            .toList());
  }

  Object add(ApiArguments arguments) throws IOException {
    if (!manager.fetches()) {
      throw new ApiException(
          409, "this gateway fetches nothing, as it runs with --offline or --only-imported");
    }
    String wanted =
        arguments
            .find("role")
            .orElse(arguments.get("address").startsWith("/") ? "peer" : "upstream");
    SourceManager.Role role =
        Stream.of(SourceManager.Role.values())
            .filter(known -> known.toString().equals(wanted))
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "\"role\" must be one of " + List.of(SourceManager.Role.values())));
    return Map.of("id", overrides.addSource(role, arguments.get("address")));
  }

  Object remove(ApiArguments arguments) throws IOException {
    String id = arguments.peer("id");
    boolean added = overrides.removeSource(id);
    if (!added && manager.peers().find(id).filter(Peer::isReserved).isPresent()) {
      throw new ApiException(409, id + " is in the settings; take it out there, or ban it");
    }
    manager.remove(id);
    return ApiException.unless(manager.peers().forget(id) || added, "there is no peer " + id);
  }

  Object probe(ApiArguments arguments) {
    String id = arguments.peer("id");
    Source source =
        manager
            .find(id)
            .orElseThrow(
                () -> new ApiException(404, "there is no peer " + id + " that can be reached"));
    try {
      return Json.fields(
          "id", id, "reachable", true, "latencyMillis", millis(Sources.probe(source)));
    } catch (SourceException e) {
      return Json.fields("id", id, "reachable", false, "error", e.getMessage());
    }
  }

  Object clients(ApiArguments arguments) {
    return Map.of(
        "clients",
        clients.all().stream()
            .limit(arguments.limit())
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

  Object removeClient(ApiArguments arguments) {
    return ApiException.unless(
        clients.forget(arguments.get("id").replaceFirst("/64$", "")), "there is no such client");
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
                    : peer.isDown()
                        ? "unreachable"
                        : manager.isFailing(peer)
                            ? "failing"
                            : stats.latency().isZero() ? "untried" : "ok";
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
        connection.path().socket().getHostString() + ":" + connection.path().socket().getPort(),
        "inbound",
        connection.dialled().isEmpty(),
        "security",
        connection.security(),
        "transport",
        connection.path().transport(),
        "agent",
        connection.info().agent(),
        "ledger",
        manager
            .p2p()
            .ledger(connection)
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

  private static double millis(Duration time) {
    return Math.round(time.toNanos() / 1e5) / 10.0;
  }
}
