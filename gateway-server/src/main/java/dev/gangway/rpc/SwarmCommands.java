package dev.gangway.rpc;

import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Json;
import dev.gangway.p2p.P2pNode;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.swarm.Connection;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** {@code swarm peers} and {@code swarm connect}. */
record SwarmCommands(P2pNode p2p, boolean offline) {
  // go-libp2p's numbers for the direction of a connection.
  private static final int INBOUND = 1;
  private static final int OUTBOUND = 2;

  Map<String, RpcCommand> all() {
    return Map.of(
        "swarm/peers",
        new RpcCommand("verbose|v direction latency streams=false identify=false", this::peers),
        "swarm/connect",
        new RpcCommand("", this::connect));
  }

  private void peers(RpcCall call) throws IOException {
    call.response()
        .result(
            Map.of(
                "Peers",
                p2p.connections().stream()
                    .map(connection -> describe(connection, call))
                    .sorted(Comparator.comparing(peer -> String.valueOf(peer.get("Addr"))))
                    .toList()));
  }

  private static Map<String, Object> describe(Connection connection, RpcCall call) {
    Map<String, Object> fields =
        new LinkedHashMap<>(
            Json.fields("Addr", connection.path().address(), "Peer", connection.id()));
    if (call.flag("verbose") || call.flag("direction")) {
      fields.put("Direction", connection.dialled().isPresent() ? OUTBOUND : INBOUND);
    }
    if (call.flag("verbose") || call.flag("latency")) {
      long micros = connection.peer().stats().latency().toNanos() / 1000;
      fields.put("Latency", micros == 0 ? "n/a" : BigDecimal.valueOf(micros, 3) + "ms");
    }
    return fields;
  }

  private void connect(RpcCall call) throws IOException {
    List<PeerAddress> peers =
        PeerAddress.merge(call.arguments("address").stream().map(PeerAddress::parse).toList());
    if (offline) {
      throw new RpcException(
          "this action must be run in online mode, and the gateway has --offline");
    }
    List<String> lines = new ArrayList<>();
    for (PeerAddress peer : peers) {
      RequestBudget.pause();
      try {
        p2p.connect(peer);
      } catch (IOException e) {
        throw new RpcException("connect " + peer.id() + " failure: " + e.getMessage());
      }
      lines.add("connect " + peer.id() + " success");
    }
    call.response().result(Map.of("Strings", lines));
  }
}
