package dev.gangway.app;

import dev.gangway.admin.MeteredSupervisor;
import dev.gangway.admin.Overrides;
import dev.gangway.admin.SourceManager;
import dev.gangway.config.AcmeSchema;
import dev.gangway.config.LimitSchema;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.PolicySchema;
import dev.gangway.config.PublishSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.dag.BlockCache;
import dev.gangway.peers.PeerBook;
import dev.gangway.pins.FollowedNames;
import dev.gangway.pins.PinSources;
import dev.gangway.policy.Policy;
import dev.gangway.rpc.RpcServer;
import dev.gangway.server.AccessLog;
import dev.gangway.server.ApiHost;
import dev.gangway.server.GatewayServer;
import dev.gangway.server.HandlerSwitch;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.shared.SharedStore;
import dev.gangway.sites.Sites;
import dev.gangway.store.BlockStore;
import dev.gangway.store.StoredRecords;
import dev.gangway.token.TokenGate;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/**
 * All that a server builds from one version of its settings: the clients, the backend, and the
 * handlers of each listener. Building one changes nothing that is running, so bad settings do no
 * harm. A request stays in the generation in which it began.
 */
final class Generation implements Closeable {

  private final Closer resources;
  private final LocalPeer peer;
  private final LocalPeer.Context context;
  private final PinFetcher pins;

  /** The changes to lasting parts, which have been checked and wait to be made. */
  private final List<Runnable> steps = new ArrayList<>();

  private final List<HandlerSwitch.Version> handlers = new ArrayList<>();

  private Generation(LocalPeer peer, LocalPeer.Context context, Storage storage, Closer resources) {
    this.pins = resources.add(PinFetcher.ofServer(storage, context, peer.publishing().hooks()));
    this.peer = peer;
    this.context = context;
    this.resources = resources;
  }

  /**
   * Builds a generation that gets no request yet.
   *
   * @param earlier the generation in force, if there is one
   * @param role the role of a new peer, which is started here. Without it, the peer of {@code
   *     earlier} goes on
   */
  static Generation prepare(
      Settings settings,
      LastingParts lasting,
      Optional<Generation> earlier,
      Optional<LocalPeer.Role> role)
      throws IOException {
    Closer resources = new Closer();
    try (Closer onFailure = new Closer()) {
      onFailure.add(resources);
      Storage storage = lasting.storage();
      Network.Clients clients =
          Network.Clients.open(settings, storage.peers(), lasting.download(), resources);

      resources.add(
          () -> lasting.generations().forgetUnused(clients.sources().all(), storage.peers()));
      LocalPeer peer =
          role.isPresent()
              ? onFailure.add(new LocalPeer(role.get(), settings, storage, clients))
              : earlier.orElseThrow().peer;
      LocalPeer.Context context = openContent(settings, lasting, clients, peer, earlier, resources);
      Generation generation = new Generation(peer, context, storage, resources);
      generation.prepareParts(lasting, earlier.isEmpty(), role.isPresent());
      onFailure.forget();
      return generation;
    }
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

  Settings settings() {
    return context.settings();
  }

  Network network() {
    return context.network();
  }

  Retrieval content() {
    return context.content();
  }

  Optional<SharedStore> shared() {
    return context.shared();
  }

  PinSources pins() {
    return pins;
  }

  LocalPeer peer() {
    return peer;
  }

  /** Applies the settings to the lasting parts, and takes all requests from now on. */
  void activate() {
    steps.forEach(Runnable::run);
    steps.clear();
    handlers.forEach(HandlerSwitch.Version::activate);
  }

  boolean isIdle() {
    return pins.isIdle() && handlers.stream().allMatch(HandlerSwitch.Version::isIdle);
  }

  /** Leaves the peer open, since other generations may have it too. */
  @Override
  public void close() throws IOException {
    resources.close();
  }

  private static LocalPeer.Context openContent(
      Settings settings,
      LastingParts lasting,
      Network.Clients clients,
      LocalPeer peer,
      Optional<Generation> earlier,
      Closer resources) {
    Storage storage = lasting.storage();
    boolean onlyImported = settings.get(PolicySchema.ONLY_IMPORTED);
    Network network = Network.of(settings, PartSettings.fetches(settings), clients, peer.node());
    Optional<SharedStore> shared =
        openSharedStore(settings, storage.peers(), storage.cache(), network, resources);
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
            peer.publishing().hooks().following(lasting.pinning().followed()),
            lasting.policy(),
            earlier.map(Generation::content),
            resources);
    return new LocalPeer.Context(settings, clients, network, content, shared);
  }

  private void prepareParts(LastingParts lasting, boolean first, boolean peerIsNew)
      throws IOException {
    Settings settings = settings();
    Network network = network();
    SourceManager sources =
        new SourceManager(
            network.fetches(),
            network.sources(),
            network.http(),
            network.providers(),
            network.p2p(),
            lasting.storage().peers());
    Runnable lists = lasting.lists().prepare(PartSettings.lists(settings, network.web()));
    Runnable overrides =
        lasting
            .admin()
            .overrides()
            .prepare(
                sources,
                Map.of(
                    "upload",
                        new Overrides.Rate(lasting.upload(), settings.get(LimitSchema.UPLOAD_RATE)),
                    "download",
                        new Overrides.Rate(
                            lasting.download(), settings.get(LimitSchema.DOWNLOAD_RATE))));
    Runnable certificates = lasting.tls().prepare(settings);
    prepareHandlers(lasting, sources);
    if (first) {
      lists.run(); // No peer may be served before the lists apply.
    } else {
      steps.add(lists);
    }
    Runnable naming =
        () ->
            peer.node()
                .discoverability()
                .nameBy(
                    new BrowserAccess(settings, lasting.tls(), lasting.listeners().gateway())
                        .address());
    if (peerIsNew) {
      naming.run();
      peer.start(context, lasting.upload(), lasting.tls().engines());
    } else {
      steps.add(naming);
      steps.add(() -> peer.moveTo(context));
    }
    steps.addAll(List.of(overrides, certificates, () -> lasting.adjust(settings)));
  }

  private void prepareHandlers(LastingParts lasting, SourceManager sources) throws IOException {
    Settings settings = settings();
    HttpListeners listeners = lasting.listeners();
    Sites sites = SiteParts.ofServer(lasting, context);
    RpcServer.Parts rpc = Rpc.parts(lasting, peer, context, pins, sites);
    GatewayConfig config = gatewayConfig(lasting);
    Optional<String> log = settings.find(OperationSchema.ACCESS_LOG);
    keep(
        listeners
            .gateway()
            .prepare(
                new GatewayServer.Routes(
                    config,
                    content().backend(),
                    lasting.storage().store(),
                    Routing.servlets(
                        settings,
                        lasting.storage(),
                        network(),
                        peer.publishing(),
                        content(),
                        config,
                        resources),
                    settings.find(PolicySchema.ROBOTS),
                    settings
                        .find(PublishSchema.API_HOST)
                        .map(host -> new ApiHost(host, lasting.rpc().forTokensAlone(rpc))),
                    settings.get(AcmeSchema.HTTPS_REDIRECT)
                        ? Optional.of(lasting.tls()::hasCertificate)
                        : Optional.empty(),
                    log.isPresent()
                        ? Optional.of(
                            resources.add(
                                new AccessLog(
                                    log.get(), PartSettings.accessLogFormat(settings), config)))
                        : Optional.empty(),
                    settings.get(LimitSchema.IDLE_TIMEOUT))));
    keep(
        listeners
            .admin()
            .prepare(
                lasting.admin().routes(lasting, peer, context, sources, sites),
                settings.find(OperationSchema.ADMIN_TOKEN),
                settings.all(OperationSchema.ADMIN_HOST)));
    if (listeners.rpc().isPresent()) {
      keep(
          listeners
              .rpc()
              .get()
              .prepare(lasting.rpc(), rpc, settings.find(PublishSchema.RPC_TOKEN)));
    }
  }

  private void keep(HandlerSwitch.Version handler) {
    handlers.add(resources.add(handler));
  }

  private GatewayConfig gatewayConfig(LastingParts lasting) {
    Settings settings = settings();
    GatewayConfig.Builder servlet = PartSettings.compressingServlet(settings);
    settings.all(PolicySchema.SERVE_TYPE).forEach(servlet::serveType);
    if (BrowserAccess.servesBlocks(settings)) {
      BrowserAccess.domainsOf(settings).forEach(servlet::serveBlocksAt);
    }
    if (settings.get(PolicySchema.REQUIRE_TOKEN)) {
      servlet.gate(new TokenGate(lasting.tokens()));
    }
    BlockStore store = lasting.storage().store();
    return servlet
        .stored(content().stored(store))
        .ownSites(lasting.storedSites().view(settings.get(PolicySchema.ONLY_IMPORTED)))
        .replays(changes(lasting))
        .policy(lasting.policy())
        .redaction(SourceRedaction.of(settings, network().sources()))
        .supervisor(new MeteredSupervisor(lasting.clients(), lasting.admin().traffic()))
        .build();
  }

  /**
   * Returns the revision that invalidates recorded replies. Each of the counters only grows, so
   * their sum changes whenever one of them does.
   */
  private static LongSupplier changes(LastingParts lasting) {
    BlockStore store = lasting.storage().store();
    StoredRecords records = store.records();
    Policy policy = lasting.policy();
    AtomicLong purges = lasting.admin().purges();
    FollowedNames followed = lasting.pinning().followed();
    return () ->
        store.generation()
            + records.revision()
            + policy.revision()
            + purges.get()
            + followed.revision();
  }
}
