package dev.gangway.app;

import dev.gangway.admin.PublishingStatus;
import dev.gangway.config.P2pSchema;
import dev.gangway.config.PublishSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.sqlite.Database;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.PeriodicTask;
import dev.gangway.net.Subnet;
import dev.gangway.p2p.P2pNode;
import dev.gangway.p2p.dht.Dht;
import dev.gangway.p2p.pubsub.IpnsPubsub;
import dev.gangway.path.IpnsName;
import dev.gangway.policy.Policy;
import dev.gangway.publish.Announceable;
import dev.gangway.publish.Announcer;
import dev.gangway.publish.Keys;
import dev.gangway.publish.NameCheck;
import dev.gangway.publish.OwnNames;
import dev.gangway.publish.ProviderNetwork;
import dev.gangway.publish.RecordRouter;
import dev.gangway.publish.Republisher;
import dev.gangway.publish.SourceRecordRouter;
import dev.gangway.shared.SharedStore;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The parts that sign and send IPNS records, and announce content. Renewing and announcing run only
 * while the server has the lease. Pubsub and the check for expiring names run on every server.
 */
final class Publishing {
  private static final Logger LOG = LoggerFactory.getLogger(Publishing.class);
  private static final Duration NAMES_EVERY = Duration.ofMillis(250);
  private static final Duration AFTER_FAILURE = Duration.ofSeconds(10);

  private final Storage storage;
  private final P2pNode p2p;
  private final boolean ownsIdentity;

  private final OwnNames names;
  private final NameCheck check;
  private volatile Set<String> logged = Set.of();
  private volatile List<RecordRouter> delegated = List.of();
  private volatile Optional<RecordRouter> bucket = Optional.empty();
  private volatile Optional<Dht> dht;
  private final Optional<IpnsPubsub> pubsub;
  private final ExecutorService threads =
      Executors.newCachedThreadPool(DaemonThreads.named("gangway-announce"));

  /**
   * Starts nothing yet. Call it before libp2p starts, so that the DHT sees the first connections.
   */
  Publishing(
      Settings settings, Storage storage, P2pNode p2p, boolean ownsIdentity, Closer resources) {
    this.storage = storage;
    this.p2p = p2p;
    this.ownsIdentity = ownsIdentity;

    this.names =
        new OwnNames(
            new Keys(storage.data().root()), storage.store().records(), InstantSource.system());
    this.check = new NameCheck(names, storage.store(), InstantSource.system());
    this.dht = dhtFor(settings);
    this.pubsub =
        settings.get(PublishSchema.IPNS_PUBSUB)
            ? Optional.of(resources.add(p2p.newPubsub()))
            : Optional.empty();

    resources.add(threads::shutdownNow);
  }

  OwnNames names() {
    return names;
  }

  /** Returns the DHT, if these settings join one. */
  Optional<Dht> dhtFor(Settings settings) {
    return PartSettings.usesDht(settings) ? p2p.dht() : Optional.empty();
  }

  /**
   * Returns the hooks that let our own names, and records just pushed over pubsub, resolve with no
   * look-up.
   */
  Retrieval.NameHooks hooks() {
    return new Retrieval.NameHooks(
        others -> names.before(pubsub.map(each -> each.before(others)).orElse(others)),
        name -> pubsub.ifPresent(each -> each.use(name)));
  }

  /** Call it before libp2p makes connections. */
  void startPubsub(Consumer<IpnsName.Key> changed, Policy policy) {
    pubsub.ifPresent(each -> each.start(changed, name -> isPermitted(name, policy)));
  }

  /**
   * Sends our records through this network's routers from now on, and makes pubsub one of its
   * sources.
   */
  void use(Settings settings, Network network, Optional<SharedStore> shared) {
    dht = dhtFor(settings);
    pubsub.ifPresent(network.sources()::records);
    bucket = shared.map(store -> new SourceRecordRouter(store, store::publish, threads));
    delegated =
        network.routers().stream()
            .<RecordRouter>map(router -> new SourceRecordRouter(router, router::put, threads))
            .toList();
  }

  /** Renews and announces until {@code resources} is closed. */
  PublishingStatus start(Settings settings, Policy policy, Closer resources) {
    String choice = settings.get(PublishSchema.ANNOUNCE);
    Optional<Announceable> content =
        Optional.of(new Announceable(storage.store(), policy, choice.equals("imports")))
            .filter(unused -> !choice.equals("none"));
    Republisher republisher =
        new Republisher(
            names,
            () -> routers(content.isPresent()),
            name -> isPermitted(name, policy),
            InstantSource.system());
    storage
        .lease()
        .whenHeld(
            "renew names",
            resources,
            held ->
                repeat(
                    held,
                    "gangway-names-out",
                    () -> {
                      try {
                        republisher.run();
                      } catch (IOException e) {
                        throw new UncheckedIOException(e);
                      }
                      return NAMES_EVERY;
                    }));
    repeat(resources, "gangway-name-check", this::logNewWarnings);
    Optional<String> obstacle = obstacle(settings);
    Map<String, Announcer> announcers = new ConcurrentSkipListMap<>(Comparator.reverseOrder());
    if (content.isPresent() && obstacle.isEmpty()) {
      storage
          .lease()
          .whenHeld(
              "announce",
              resources,
              held -> startAnnouncers(settings, content.get(), announcers, held));
    }
    PublishingStatus status =
        new PublishingStatus(
            storage.lease()::isHeld,
            content,
            announcers,
            republisher::status,
            p2p.discoverability()::reachability,
            obstacle,
            () -> remarks(settings, content));
    if (obstacle.isPresent() && !settings.get(Schema.OFFLINE)) {
      threads.execute(
          () ->
              status.warnings().stream()
                  .filter(Predicate.not(nameWarnings(true)::contains))
                  .forEach(LOG::warn));
    }
    return status;
  }

  private List<String> nameWarnings(boolean current) {
    try {
      return current ? check.warnings() : check.recentWarnings();
    } catch (IOException e) {
      return List.of("the published names cannot be checked: " + e.getMessage());
    }
  }

  private Duration logNewWarnings() {
    List<String> warnings = nameWarnings(true);
    warnings.stream().filter(Predicate.not(logged::contains)).forEach(LOG::warn);
    logged = Set.copyOf(warnings);
    return NAMES_EVERY;
  }

  private List<String> remarks(Settings settings, Optional<Announceable> content) {
    try {
      List<String> remarks = new ArrayList<>(nameWarnings(false));
      if (storage.lease().isHeld() && !ownsIdentity && !settings.all(P2pSchema.LISTEN).isEmpty()) {
        remarks.add(
            "this server started beside another, so it has a temporary peer ID until it is"
                + " restarted");
      }
      if (content.isPresent()
          && !content.get().isEmpty()
          && obstacle(settings).isEmpty()
          && settings.all(P2pSchema.ANNOUNCE).isEmpty()
          && settings.all(P2pSchema.LISTEN).stream()
              .allMatch(
                  address ->
                      Subnet.parseAddress(address.socket().getHostString())
                          .filter(InetAddress::isLoopbackAddress)
                          .isPresent())) {
        remarks.add(
            "there is content to announce, but --p2p-listen is on loopback, so no other machine can"
                + " dial this gateway");
      }
      return remarks;
    } catch (IOException | GatewayException e) {
      return List.of("the store cannot be read: " + e.getMessage());
    }
  }

  private Optional<String> obstacle(Settings settings) {
    if (settings.get(Schema.OFFLINE)) {
      return Optional.of("this gateway is offline");
    }
    if (settings.all(P2pSchema.LISTEN).isEmpty()) {
      return Optional.of(
          "nobody can dial this gateway; start it with --p2p-listen /ip4/0.0.0.0/tcp/4001");
    }
    return dht.isEmpty()
        ? Optional.of(
            "this gateway joins no DHT; name a --bootstrap peer, and do not give --only-peers")
        : Optional.empty();
  }

  /**
   * Starts an announcer for each DHT. Each keeps its progress in a file, and as with the remembered
   * peers, the public defaults and named sources use different files. A temporary peer ID starts
   * from an empty file, since the DHT has no records for that peer yet.
   */
  private void startAnnouncers(
      Settings settings, Announceable content, Map<String, Announcer> announcers, Closer held)
      throws IOException {
    Iterator<String> labels = List.of("public", "local").iterator();
    for (ProviderNetwork each :
        dht.orElseThrow().providerNetworks(p2p.discoverability()::addressesFor)) {
      String label = labels.next();
      Path temporary =
          storage.data().path(DataDirectory.Entry.ANNOUNCED, "temporary-" + label + ".sqlite");

      Path file =
          ownsIdentity
              ? storage
                  .data()
                  .path(
                      DataDirectory.Entry.ANNOUNCED,
                      (PartSettings.usesPublicDefaults(settings) ? "" : "named-")
                          + label
                          + ".sqlite")
              : temporary;
      if (!announcers.containsKey(label)) {
        Files.deleteIfExists(temporary);
        Database.deleteLog(temporary);
        Announcer announcer =
            held.add(new Announcer(file, content, each, InstantSource.system(), threads));
        repeat(held, "gangway-announcer", announcer::run);
        announcers.put(label, announcer);
      }
    }
  }

  /**
   * Returns where our IPNS records are sent. The replicas' bucket belongs to the operator, so it
   * gets them even if {@code announced} is false.
   */
  private List<RecordRouter> routers(boolean announced) {
    List<RecordRouter> routers = new ArrayList<>();
    bucket.ifPresent(routers::add);
    if (announced) {
      dht.map(Dht::recordRouter).ifPresent(routers::add);
      pubsub.ifPresent(routers::add);
      routers.addAll(delegated);
    }
    return routers;
  }

  private static void repeat(Closer resources, String name, PeriodicTask.PacedTask step) {
    resources.add(PeriodicTask.paced(name, AFTER_FAILURE, step)::cancel);
  }

  private static boolean isPermitted(IpnsName name, Policy policy) {
    try {
      policy.requireName(name);
      return true;
    } catch (GatewayException denied) {
      return false;
    }
  }
}
