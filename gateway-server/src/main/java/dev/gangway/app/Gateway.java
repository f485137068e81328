package dev.gangway.app;

import dev.gangway.admin.AdminServer;
import dev.gangway.admin.AlertLog;
import dev.gangway.admin.Alerts;
import dev.gangway.admin.MeteredSupervisor;
import dev.gangway.config.P2pSchema;
import dev.gangway.config.PolicySchema;
import dev.gangway.config.PublishSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.BlockSource;
import dev.gangway.limits.ClientBook;
import dev.gangway.limits.Throttle;
import dev.gangway.listener.HttpConnections;
import dev.gangway.p2p.bitswap.DecisionEngine;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.peers.PeerBook;
import dev.gangway.policy.ListWatcher;
import dev.gangway.policy.Policy;
import dev.gangway.rpc.RpcApi;
import dev.gangway.server.ApiHost;
import dev.gangway.server.GatewayServer;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.shared.SharedStore;
import dev.gangway.store.BlockStore;
import dev.gangway.store.StoredRecords;
import dev.gangway.tls.ReloadingCertificate;
import dev.gangway.token.TokenBook;
import dev.gangway.token.TokenGate;
import dev.gangway.traffic.Supervisor;
import java.io.IOException;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;
import java.util.function.LongSupplier;

/**
 * A running gateway, and the addresses that it listens on.
 *
 * @param requests says how many requests have been answered
 * @param inFlight says how many are under way
 * @param reload reads the denylists, the allowlist and the operator's certificate again, and
 *     reopens the access log
 */
public record Gateway(
    String url,
    Optional<String> httpsUrl,
    String adminUrl,
    Optional<String> rpcUrl,
    List<String> p2pAddresses,
    LongSupplier requests,
    LongSupplier inFlight,
    Runnable reload) {
  /**
   * Builds and starts every part. They run until {@code resources} is closed, and then stop in the
   * reverse order, so the admin address still answers while the gateway's listener drains.
   */
  public static Gateway start(Settings settings, Closer resources) throws IOException {
    Storage storage = Storage.open(settings, resources);
    boolean onlyImported = settings.get(PolicySchema.ONLY_IMPORTED);
    Network network =
        Network.open(
            settings,
            storage.peers(),
            !onlyImported && !settings.get(Schema.OFFLINE),
            storage.ownsIdentity(),
            resources);
    Optional<SharedStore> shared =
        openSharedStore(settings, storage.peers(), storage.cache(), network, resources);
    Publishing publishing = new Publishing(settings, storage, network, resources);
    Retrieval content =
        Retrieval.open(
            settings,
            shared
                .filter(bucket -> !onlyImported)
                .map(SharedStore::writingCache)
                .orElse(storage.cache()),
            storage.store().records(),
            network,
            onlyImported ? Optional.of(storage.store()) : Optional.empty(),
            publishing.hooks(),
            new Policy(),
            resources);
    ListWatcher lists =
        resources.add(
            PartSettings.lists(settings, network.web())
                .denyIfPresent(storage.data().path(DataDirectory.Entry.BLOCKLIST))
                .start(content.policy()));

    Throttle upload = new Throttle();
    Tls tls = new Tls(settings, storage, content, resources);
    publishing.startPubsub(content);
    serveBitswap(settings, storage, network, content, upload, tls.own());
    network.addP2pSources(settings);
    if (settings.get(P2pSchema.MDNS)) {
      network.p2p().startMdns(network.fetches());
    }
    ClientBook clients =
        new ClientBook(
            PartSettings.clientLimits(settings),
            storage.clientBans(),
            upload,
            InstantSource.system());

    HttpConnections connections =
        resources.add(new HttpConnections(PartSettings.connectionLimits(settings)));

    Admin admin =
        Admin.build(
            settings,
            storage,
            network,
            shared,
            content,
            lists,
            clients,
            connections,
            upload,
            publishing.start(content.policy(), shared),
            resources);
    AdminServer adminServer =
        resources.add(AdminServer.start(PartSettings.admin(settings, connections), admin.routes()));
    Path addressFile = storage.data().path(DataDirectory.Entry.ADMIN_ADDRESS);
    storage
        .lease()
        .whenHeld(
            "write " + addressFile + ", so commands need --admin to find it",
            resources,
            held -> held.add(adminServer.advertiseIn(addressFile)));

    Supervisor supervisor = new MeteredSupervisor(clients, admin.metrics().requests());
    TokenBook tokens =
        resources.add(TokenBook.follow(storage.data().tokens(), storage.data().tokenUsage()));
    admin.alerts().watch(Alerts.TOKENS, tokens::alerts);
    GatewayConfig.Builder servlet = PartSettings.compressingServlet(settings);
    settings.all(PolicySchema.SERVE_TYPE).forEach(servlet::serveType);
    if (settings.get(PolicySchema.REQUIRE_TOKEN)) {
      servlet.gate(new TokenGate(tokens));
    }
    Rpc rpc = new Rpc(storage, network, content, publishing, shared);
    Optional<RpcApi> api = rpc.open(settings, tokens, connections, resources);
    int maxRequests = settings.get(Schema.MAX_REQUESTS);
    Optional<RpcApi> hosted =
        api.filter(unused -> settings.find(PublishSchema.API_HOST).isPresent());
    connections
        .gateway()
        .evictStalledWhile(
            () ->
                clients.inFlight() - clients.queued() >= maxRequests
                    || hosted.filter(RpcApi::isShortOfThreads).isPresent());
    GatewayConfig config =
        servlet
            .stored(content.stored(storage.store()))
            .replays(changes(storage.store(), content.policy(), admin.purges()))
            .policy(content.policy())
            .redaction(SourceRedaction.of(settings, network.sources()))
            .supervisor(supervisor)
            .build();

    GatewayServer server =
        resources.add(
            GatewayServer.start(
                PartSettings.listener(settings, connections),
                tls.https(),
                config,
                content.backend(),
                storage.store(),
                Routing.servlets(
                    settings, storage, network, publishing, content, config, resources),
                settings
                    .find(PublishSchema.API_HOST)
                    .map(host -> new ApiHost(host, api.orElseThrow().forTokensAlone()))));
    admin.health().add(server::fault);
    tls.startOrdering();
    tls.ordered()
        .ifPresent(
            certificates -> {
              admin.alerts().watchCertificates(certificates::alerts);
              admin.diagnosis().watch(certificates);
            });
    admin.routes().status().servesAt(server.url());
    Optional<String> rpcUrl =
        api.isPresent()
            ? Rpc.listen(settings, api.get(), connections, resources)
            : Optional.empty();
    admin.diagnosis().listensAt(server, adminServer.url(), rpcUrl, network.p2p().addresses());
    resources.add(AlertLog.follow(admin.alerts()));
    resources.add(admin.alerts()::stopping);
    return new Gateway(
        server.url(),
        server.httpsUrl(),
        adminServer.url(),
        rpcUrl,
        network.p2p().addresses(),
        admin.metrics().requests()::count,
        clients::inFlight,
        () -> {
          server.reopenLog();
          tls.own().ifPresent(ReloadingCertificate::reload);
          lists.reload();
        });
  }

  static Optional<SharedStore> openSharedStore(
      Settings settings, PeerBook peers, BlockCache cache, Network network, Closer resources) {
    Optional<SharedStore> shared =
        Optional.of(settings)
            .filter(online -> !online.get(Schema.OFFLINE))
            .flatMap(Storage::openBucket)
            .map(bucket -> resources.add(new SharedStore(resources.add(bucket), peers, cache)));
    if (settings.get(PolicySchema.ONLY_IMPORTED)) {
      shared.ifPresent(SharedStore::restrictToPublished);
    }
    shared.ifPresent(network.sources()::tier);
    return shared;
  }

  /**
   * Returns the revision that invalidates recorded replies. Each of the four counters only grows,
   * so their sum changes whenever one of them does.
   */
  private static LongSupplier changes(BlockStore store, Policy policy, LongSupplier purges) {
    StoredRecords records = store.records();
    return () -> store.generation() + records.revision() + policy.revision() + purges.getAsLong();
  }

  private static void serveBitswap(
      Settings settings,
      Storage storage,
      Network network,
      Retrieval content,
      Throttle upload,
      Optional<ReloadingCertificate> certificate)
      throws IOException {
    List<TransportAddress> addresses = settings.all(P2pSchema.LISTEN);
    if (!addresses.isEmpty()) {
      BlockSource offered =
          content
              .policy()
              .forPeers(
                  // Peers bring no token, so they get only what is open to all.
                  settings.get(PolicySchema.REQUIRE_TOKEN)
                          || (settings.get(PolicySchema.ONLY_IMPORTED)
                              && !Storage.servesOnlyPublished(settings))
                      ? storage.store()
                      : content.cache());
      DecisionEngine engine =
          network
              .p2p()
              .listen(
                  addresses,
                  certificate.map(tls -> tls::newEngine),
                  offered,
                  upload,
                  storage.store()::revision);
      content.fetcher().watch(engine::arrived);
    }
  }
}
