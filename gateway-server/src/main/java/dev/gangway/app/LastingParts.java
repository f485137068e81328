package dev.gangway.app;

import dev.gangway.acme.Certificates;
import dev.gangway.admin.Alerts;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.PublishSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.config.SourceSchema;
import dev.gangway.limits.ClientBook;
import dev.gangway.limits.Throttle;
import dev.gangway.listener.HttpConnections;
import dev.gangway.policy.ListWatcher;
import dev.gangway.policy.Policy;
import dev.gangway.rpc.RpcApi;
import dev.gangway.sites.StoredSites;
import dev.gangway.token.TokenBook;
import java.io.IOException;
import java.time.InstantSource;
import java.util.List;

/**
 * The parts of a server that outlast a change of settings: its files, its sockets, and all that it
 * counts. Everything else belongs to a {@link Generation}.
 */
record LastingParts(
    Storage storage,
    Policy policy,
    ListWatcher lists,
    TokenBook tokens,
    Throttle upload,
    Throttle download,
    ClientBook clients,
    HttpConnections connections,
    Tls tls,
    Pinning pinning,
    StoredSites storedSites,
    RpcApi rpc,
    HttpListeners listeners,
    Admin admin,
    Generations generations) {

  /**
   * Opens no socket yet. The parts learn from {@code generations} what is in force, once something
   * is.
   */
  static LastingParts open(Settings settings, Generations generations, Closer resources)
      throws IOException {
    Storage storage = Storage.open(settings, resources);
    Policy policy = new Policy();
    ListWatcher lists = resources.add(ListWatcher.builder().readOnce(policy));
    TokenBook tokens =
        resources.add(TokenBook.follow(storage.data().tokens(), storage.data().tokenUsage()));
    Throttle upload = new Throttle();
    ClientBook clients =
        new ClientBook(
            PartSettings.clientLimits(settings),
            storage.clientBans(),
            upload,
            InstantSource.system());
    HttpConnections connections =
        resources.add(new HttpConnections(PartSettings.connectionLimits(settings)));
    Tls tls = new Tls(settings, storage, () -> generations.current().content(), resources);
    Pinning pinning = new Pinning(storage, generations, resources);
    // Added here, so that the generations close after the calls and the listeners that use them.
    resources.add(generations);
    RpcApi rpc = resources.add(new RpcApi(tokens, connections));
    HttpListeners listeners =
        resources.add(new HttpListeners(settings, tls.https(settings), connections));
    Admin admin =
        Admin.open(storage, policy, clients, connections, listeners, tokens, pinning, generations);
    admin.alerts().watch("stale-list", lists::alerts);
    admin.alerts().watch(Alerts.TOKENS, tokens::alerts);
    admin
        .alerts()
        .watch(Alerts.CERTIFICATE, () -> tls.ordered().map(Certificates::alerts).orElse(List.of()));
    return new LastingParts(
        storage,
        policy,
        lists,
        tokens,
        upload,
        new Throttle(),
        clients,
        connections,
        tls,
        pinning,
        new StoredSites(storage.store(), InstantSource.system()),
        rpc,
        listeners,
        admin,
        generations);
  }

  /** Applies the settings that are only a number or a list in one of these parts. */
  void adjust(Settings settings) {
    clients.setLimits(PartSettings.clientLimits(settings));
    connections.setLimits(PartSettings.connectionLimits(settings));
    int maxRequests = settings.get(Schema.MAX_REQUESTS);
    boolean hostsApi = settings.find(PublishSchema.API_HOST).isPresent();
    connections
        .gateway()
        .evictStalledWhile(
            () ->
                clients.inFlight() - clients.queued() >= maxRequests
                    || (hostsApi && rpc.isShortOfThreads()));
    pinning.adjust(settings);
    admin.metrics().label(settings.all(OperationSchema.METRICS_LABEL));
    storage.peers().setMaxDontHaves(settings.get(SourceSchema.MAX_DONT_HAVES));
    storage.cache().resize(settings.get(SourceSchema.CACHE_SIZE));
  }
}
