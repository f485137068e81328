package dev.gangway.app;

import dev.gangway.admin.AdminRoutes;
import dev.gangway.admin.Alerts;
import dev.gangway.admin.BansApi;
import dev.gangway.admin.ContentApi;
import dev.gangway.admin.Health;
import dev.gangway.admin.Metrics;
import dev.gangway.admin.Overrides;
import dev.gangway.admin.PeersApi;
import dev.gangway.admin.PinsApi;
import dev.gangway.admin.SitesApi;
import dev.gangway.admin.SourceManager;
import dev.gangway.admin.Statistics;
import dev.gangway.admin.StatusApi;
import dev.gangway.admin.TokensApi;
import dev.gangway.admin.Traffic;
import dev.gangway.dag.BlockCache;
import dev.gangway.host.HostSettings;
import dev.gangway.limits.ClientBook;
import dev.gangway.listener.HttpConnections;
import dev.gangway.policy.Blocklist;
import dev.gangway.policy.Policy;
import dev.gangway.publish.Publications;
import dev.gangway.shared.SharedStore;
import dev.gangway.sites.Sites;
import dev.gangway.store.Holder;
import dev.gangway.token.TokenBook;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The admin address's alerts, metrics and routes, connected to the parts that they report on and
 * change.
 */
record Admin(
    Alerts alerts,
    Health health,
    Traffic traffic,
    Metrics metrics,
    Overrides overrides,
    StatusApi status,
    AtomicLong purges) {
  static Admin open(
      Storage storage,
      Policy policy,
      ClientBook clients,
      HttpConnections connections,
      HttpListeners listeners,
      TokenBook tokens,
      Pinning pinning,
      Generations generations) {
    Alerts alerts =
        new Alerts(
            () -> generations.current().network().sources().all(), storage.data().root().toFile());
    alerts.watch(
        "shared-store",
        () -> generations.current().shared().flatMap(SharedStore::alert).stream().toList());
    alerts.watch("damaged-index", () -> storage.store().indexDamage().stream().toList());
    alerts.watch(Alerts.LEASE, storage.lease()::alerts);
    alerts.watch("descriptors", connections::descriptorAlerts);
    pinning.raiseAlertsIn(alerts);
    Traffic traffic = new Traffic();
    Statistics statistics =
        new Statistics(
            storage.store(),
            storage.cache()::sizeOnDisk,
            storage.cache(),
            generations::fetching,
            policy,
            storage.peers(),
            clients,
            connections,
            traffic,
            tokens,
            pinning.pinner().queue());
    Metrics metrics = new Metrics(Version.NUMBER, statistics, alerts);
    Health health = new Health();
    health.add(listeners.gateway()::fault);
    Overrides overrides = new Overrides(storage.data().path(DataDirectory.Entry.OVERRIDES));
    StatusApi status =
        new StatusApi(
            Version.NUMBER,
            statistics,
            alerts,
            metrics,
            overrides,
            () -> generations.current().peer().node().discoverability(),
            () -> generations.current().peer().status(),
            listeners.gateway()::url,
            () ->
                generations.current().settings().hosts().values().stream()
                    .anyMatch(HostSettings::staticSite));
    return new Admin(alerts, health, traffic, metrics, overrides, status, new AtomicLong());
  }

  AdminRoutes routes(
      LastingParts lasting,
      LocalPeer peer,
      LocalPeer.Context context,
      SourceManager sources,
      Sites sites) {
    Storage storage = lasting.storage();
    Retrieval content = context.content();
    Diagnosis diagnosis =
        new Diagnosis(
            context.settings(),
            context.network(),
            content,
            lasting.lists(),
            Optional.of(storage.store()));
    diagnosis.watch(lasting.listeners(), peer, lasting.tls(), alerts::messagesOf);
    BlockCache purged = context.shared().map(SharedStore::purgingCache).orElse(content.cache());
    Eraser eraser =
        new Eraser(
            context.settings(),
            storage.store(),
            content.names().unguarded(),
            Optional.of(
                new Eraser.OpenCache(
                    Storage.cacheEntry(context.settings()), purged, storage.cache()::disk)));
    return new AdminRoutes(
        status,
        health,
        new PeersApi(sources, lasting.clients(), overrides),
        new BansApi(storage.peers().bans(), storage.clientBans()),
        new ContentApi(
            new Blocklist(storage.data().path(DataDirectory.Entry.BLOCKLIST)),
            lasting.lists(),
            content.names(),
            purged,
            storage.store(),
            eraser,
            lasting.clients()::inFlight,
            purges::incrementAndGet),
        new TokensApi(lasting.tokens()),
        new PinsApi(lasting.pinning().pinner().queue(), lasting.pinning().mirror()),
        new SitesApi(
            sites,
            new Publications(
                    storage.store(),
                    peer.publishing().names(),
                    context.replicas(),
                    Holder.Origin.COMMAND)
                .deploys()),
        diagnosis::run,
        storage::savePeers);
  }
}
