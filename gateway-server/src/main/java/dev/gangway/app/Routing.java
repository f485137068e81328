package dev.gangway.app;

import dev.gangway.cid.Cid;
import dev.gangway.config.PublishSchema;
import dev.gangway.config.Settings;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.P2pNode;
import dev.gangway.p2p.dht.Dht;
import dev.gangway.remote.PeerRecord;
import dev.gangway.remote.RoutingClient;
import dev.gangway.routing.DnsLinkApi;
import dev.gangway.routing.PeerDirectory;
import dev.gangway.routing.RoutingApi;
import dev.gangway.routing.RoutingServlet;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.web.Trust;
import jakarta.servlet.http.HttpServlet;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Builds the routing API, and describes this gateway to it. */
record Routing(Storage storage, P2pNode p2p) implements RoutingApi.Self {
  /**
   * Returns the routing servlet under each of its paths, or an empty map without {@code
   * --routing-api}. A gateway that fetches nothing asks no router and no DHT.
   */
  static Map<String, HttpServlet> servlets(
      Settings settings,
      Storage storage,
      Network network,
      Publishing publishing,
      Retrieval content,
      GatewayConfig config,
      Closer resources) {
    if (!settings.get(PublishSchema.ROUTING_API)) {
      return Map.of();
    }
    ExecutorService threads = Executors.newCachedThreadPool(DaemonThreads.named("gangway-routing"));
    resources.add(threads::shutdownNow);
    Optional<Dht> dht = publishing.dhtFor(settings).filter(unused -> network.fetches());
    Supplier<List<PeerDirectory>> directories =
        () ->
            Stream.concat(
                    dht.map(PeerDirectory::of).stream(),
                    network.sources().all().stream()
                        .filter(RoutingClient.class::isInstance)
                        .map(router -> PeerDirectory.of((RoutingClient) router, threads)))
                .toList();
    RoutingApi api =
        new RoutingApi(
            content.backend(),
            content.policy(),
            directories,
            new Routing(storage, network.p2p()),
            dht.map(Dht::recordRouter),
            content.names()::forget,
            content.room());
    HttpServlet servlet =
        new RoutingServlet(api, new DnsLinkApi(content.backend(), content.policy()), config);
    return RoutingServlet.PATHS.stream().collect(Collectors.toMap(path -> path, path -> servlet));
  }

  @Override
  public Optional<PeerRecord> record(boolean nearby) throws IOException {
    List<Multiaddr> addresses =
        p2p.discoverability().addressesFor(nearby ? Trust.NEIGHBOUR : Trust.STRANGER);
    if (addresses.isEmpty() || !storage.lease().isHeld()) {
      return Optional.empty();
    }
    return Optional.of(
        new PeerRecord(
            p2p.identity().id().toString(),
            addresses.stream().map(Multiaddr::toString).toList(),
            addresses.stream()
                .map(
                    address ->
                        address.toUrl().isPresent()
                            ? "transport-ipfs-gateway-http"
                            : "transport-bitswap")
                .distinct()
                .toList()));
  }

  @Override
  public boolean provides(Cid cid) throws IOException {
    return storage.store().contains(cid);
  }
}
