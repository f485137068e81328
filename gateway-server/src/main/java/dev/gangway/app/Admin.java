package dev.gangway.app;

import dev.gangway.admin.AdminRoutes;
import dev.gangway.admin.Alerts;
import dev.gangway.admin.BansApi;
import dev.gangway.admin.ContentApi;
import dev.gangway.admin.Health;
import dev.gangway.admin.Metrics;
import dev.gangway.admin.Overrides;
import dev.gangway.admin.PeersApi;
import dev.gangway.admin.PublishingStatus;
import dev.gangway.admin.SourceManager;
import dev.gangway.admin.Statistics;
import dev.gangway.admin.StatusApi;
import dev.gangway.config.LimitSchema;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.Settings;
import dev.gangway.dag.BlockCache;
import dev.gangway.limits.ClientBook;
import dev.gangway.limits.Throttle;
import dev.gangway.listener.HttpConnections;
import dev.gangway.policy.Blocklist;
import dev.gangway.policy.ListWatcher;
import dev.gangway.shared.SharedStore;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;

/**
 * Builds the admin address's routes, alerts and metrics, and connects them to the parts that they
 * report on and change.
 */
record Admin(
    AdminRoutes routes,
    Alerts alerts,
    Health health,
    Metrics metrics,
    Diagnosis diagnosis,
    LongSupplier purges) {
  static Admin build(
      Settings settings,
      Storage storage,
      Network network,
      Optional<SharedStore> shared,
      Retrieval content,
      ListWatcher lists,
      ClientBook clients,
      HttpConnections connections,
      Throttle upload,
      PublishingStatus publishing,
      Closer resources)
      throws IOException {
    SourceManager sources =
        new SourceManager(
            network.fetches(),
            network.sources(),
            network.http(),
            network.providers(),
            network.p2p(),
            storage.peers());
    Overrides overrides =
        Overrides.load(
            storage.data().path(DataDirectory.Entry.OVERRIDES),
            sources,
            Map.of(
                "upload",
                new Overrides.Rate(upload, settings.get(LimitSchema.UPLOAD_RATE)),
                "download",
                new Overrides.Rate(network.download(), settings.get(LimitSchema.DOWNLOAD_RATE))));
    storage
        .lease()
        .whenHeld("read what was set through the admin API", resources, held -> overrides.reload());
    Alerts alerts =
        new Alerts(network.sources(), shared, lists::alerts, storage.data().root().toFile());
    alerts.watch("damaged-index", () -> storage.store().indexDamage().stream().toList());
    alerts.watch(Alerts.LEASE, storage.lease()::alerts);
    alerts.watch("descriptors", connections::descriptorAlerts);
    Statistics statistics =
        new Statistics(
            storage.store(),
            storage.cache()::sizeOnDisk,
            content.cache(),
            content.fetcher(),
            content.room(),
            content.policy(),
            storage.peers(),
            clients,
            connections);
    Metrics metrics = new Metrics(statistics, alerts, settings.all(OperationSchema.METRICS_LABEL));
    Health health = new Health();
    Diagnosis diagnosis =
        new Diagnosis(settings, network, content, lists, Optional.of(storage.store()));
    diagnosis.watch(publishing);
    BlockCache purged = shared.map(SharedStore::purgingCache).orElse(content.cache());
    ContentApi contentApi =
        new ContentApi(
            new Blocklist(storage.data().path(DataDirectory.Entry.BLOCKLIST)),
            lists,
            content.names(),
            purged,
            storage.store(),
            new Eraser(
                settings,
                storage.store(),
                content.names().unguarded(),
                Optional.of(
                    new Eraser.OpenCache(
                        Storage.cacheEntry(settings), purged, storage.cache()::disk))),
            clients::inFlight);
    AdminRoutes routes =
        new AdminRoutes(
            new StatusApi(
                Version.NUMBER,
                statistics,
                alerts,
                metrics,
                overrides,
                network.p2p().discoverability(),
                publishing),
            health,
            new PeersApi(sources, clients, overrides),
            new BansApi(storage.peers().bans(), storage.clientBans()),
            contentApi,
            diagnosis::run,
            storage::savePeers);
    return new Admin(routes, alerts, health, metrics, diagnosis, contentApi::purges);
  }
}
