package dev.gangway.app;

import dev.gangway.acme.Certificates;
import dev.gangway.admin.Alerts;
import dev.gangway.config.Listeners;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.P2pSchema;
import dev.gangway.config.PolicySchema;
import dev.gangway.config.PublishSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.MemoryCache;
import dev.gangway.doctor.BrowserReach;
import dev.gangway.doctor.Doctor;
import dev.gangway.doctor.Finding;
import dev.gangway.doctor.MachineChecks;
import dev.gangway.doctor.PublishedSites;
import dev.gangway.doctor.Restrictions;
import dev.gangway.doctor.SiteDomains;
import dev.gangway.names.AddressSource;
import dev.gangway.p2p.P2pNode;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.nat.Reachability;
import dev.gangway.path.ContentPath;
import dev.gangway.peers.PeerBook;
import dev.gangway.peers.PeerFile;
import dev.gangway.policy.ListWatcher;
import dev.gangway.policy.Policy;
import dev.gangway.publish.Keys;
import dev.gangway.publish.NameCheck;
import dev.gangway.publish.OwnNames;
import dev.gangway.server.GatewayServer;
import dev.gangway.servlet.SiteCheck;
import dev.gangway.store.BlockStore;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Builds and runs the checks of {@code doctor}, either inside a running server or with no server.
 */
public final class Diagnosis {
  private final Settings settings;
  private final Doctor doctor;
  private final P2pNode p2p;
  private final Optional<AddressSource> dns;
  private final Optional<BlockStore> store;
  private volatile Optional<Predicate<String>> hasCertificate = Optional.empty();
  private volatile Supplier<List<Finding>> listeners = List::of;
  private final PublishedSites publishedSites;
  private final SiteDomains siteDomains;
  private volatile Supplier<List<String>> publishing = List::of;
  private volatile Function<String, List<String>> alerts = name -> List.of();
  private volatile Supplier<Optional<Certificates>> certificates = Optional::empty;

  Diagnosis(
      Settings settings,
      Network network,
      Retrieval content,
      ListWatcher lists,
      Optional<BlockStore> store) {
    this.settings = settings;
    SiteCheck siteCheck = SiteParts.checkOf(settings);
    this.siteDomains =
        new SiteDomains(SiteParts.domainsOf(settings, network, content, Map::of), store);
    this.publishedSites = new PublishedSites(store, siteCheck);
    this.p2p = network.p2p();
    this.dns = network.dns().map(client -> client);
    this.store = store;
    this.doctor =
        new Doctor(
            content.backend(),
            content.policy(),
            () ->
                Stream.concat(
                        network.sources().all().stream(), network.p2p().permanentPeers().stream())
                    .toList(),
            network.dns(),
            Dns.bySuffix(settings).keySet(),
            lists,
            siteCheck,
            new Restrictions(
                settings.get(PolicySchema.REQUIRE_TOKEN),
                settings.all(PolicySchema.SERVE_TYPE),
                store),
            settings.get(Schema.STALL_TIMEOUT));
  }

  /**
   * Diagnoses the gateway that these settings would make. It changes nothing in the data directory,
   * and keeps no block.
   */
  public static List<Finding> withoutServer(
      Settings settings, Optional<ContentPath> path, boolean serverRuns) throws IOException {
    Path data = settings.get(Schema.DATA);
    Finding storeCheck = MachineChecks.store(data);
    try (Closer resources = new Closer()) {
      BlockStore store =
          BlockStore.exists(data) && !storeCheck.isFailure()
              ? resources.add(BlockStore.open(data))
              : null;
      BlockSource stored = store != null ? store : cid -> Optional.empty();
      PeerBook peers = Storage.newPeerBook(settings);
      PeerFile.read(DataDirectory.of(settings).path(DataDirectory.Entry.PEERS), peers);
      boolean onlyImported = settings.get(PolicySchema.ONLY_IMPORTED);
      Network network = Network.open(settings, peers, PartSettings.fetches(settings), resources);
      network.addP2pSources(settings);
      BlockCache cache = new MemoryCache(stored);
      var unused = Generation.openSharedStore(settings, peers, cache, network, resources);
      Retrieval content =
          Retrieval.open(
              settings,
              cache,
              store != null ? store.records() : key -> Optional.empty(),
              network,
              Optional.of(stored).filter(only -> onlyImported),
              Retrieval.NameHooks.NONE,
              new Policy(),
              Optional.empty(),
              resources);
      ListWatcher lists = PartSettings.lists(settings, network.web()).readOnce(content.policy());

      Diagnosis diagnosis =
          new Diagnosis(settings, network, content, lists, Optional.ofNullable(store));
      diagnosis.listeners =
          () ->
              serverRuns
                  ? List.of(
                      Finding.ok(
                          "listener", "a server is running; give no flags to check that one"))
                  : freeAddresses(settings);
      if (store != null) {
        NameCheck names =
            new NameCheck(
                new OwnNames(new Keys(data), store.records(), InstantSource.system()),
                store,
                InstantSource.system());
        List<String> warnings = new ArrayList<>(names.warnings());
        names
            .firstExpiry()
            .filter(expiry -> !serverRuns)
            .ifPresent(
                expiry ->
                    warnings.add(
                        "no server is running to renew the published names, and the first ends at "
                            + expiry.truncatedTo(ChronoUnit.SECONDS)));
        diagnosis.publishing = () -> warnings;
      }
      return diagnosis.run(path);
    }
  }

  /** Adds the checks of a running server. */
  void watch(
      HttpListeners running, LocalPeer peer, Tls tls, Function<String, List<String>> alertsByName) {
    alerts = alertsByName;
    certificates = tls::ordered;
    hasCertificate = Optional.of(tls::hasCertificate);
    publishing = () -> peer.status().warnings();
    listeners = () -> listenerFindings(running, peer);
  }

  /**
   * Only a running server knows its addresses, and only one that has something to announce needs to
   * be reached.
   */
  private List<Finding> browserFindings() throws IOException {
    boolean announces =
        !settings.get(Schema.OFFLINE)
            && !settings.get(PublishSchema.ANNOUNCE).equals("none")
            && store.isPresent()
            && !store.get().holders().newest(1, true).isEmpty();
    return hasCertificate
        .filter(unused -> announces)
        .map(
            covered ->
                new BrowserReach(
                        p2p.discoverability().addressesFor(Trust.STRANGER),
                        covered,
                        dns,
                        settings.all(Schema.CORS_ORIGIN).contains("*"))
                    .find())
        .orElse(List.of());
  }

  private static List<Finding> listenerFindings(HttpListeners running, LocalPeer peer) {
    GatewayServer server = running.gateway();
    String urls = server.url() + server.httpsUrl().map(url -> " and " + url).orElse("");
    List<Finding> findings = new ArrayList<>();
    findings.add(
        server
            .fault()
            .map(fault -> Finding.failure("listener", urls + ": " + fault, "Restart the server."))
            .orElseGet(() -> Finding.ok("listener", "the gateway is serving at " + urls)));
    findings.add(Finding.ok("listener", "the status page is at " + running.admin().url()));
    running
        .rpcUrl()
        .ifPresent(url -> findings.add(Finding.ok("listener", "the RPC API is at " + url)));
    peer.addresses()
        .forEach(
            address -> findings.add(Finding.ok("listener", "peers can connect to " + address)));

    return findings;
  }

  /** Traces a request for the path, or runs all checks if there is no path. */
  List<Finding> run(Optional<ContentPath> path) throws IOException {
    if (path.isPresent()) {
      return doctor.trace(path.get());
    }
    Path data = settings.get(Schema.DATA);
    List<Finding> findings =
        new ArrayList<>(List.of(MachineChecks.store(data), MachineChecks.disk(data)));
    DataDirectory.of(settings).checkSecrets().ifPresent(findings::add);
    findings.addAll(doctor.checkUp());
    findings.addAll(listeners.get());
    for (String name : List.of(Alerts.SETTINGS, Alerts.PINS, Alerts.MIRROR, Alerts.FOLLOWED_NAME)) {
      alerts.apply(name).forEach(why -> findings.add(Finding.warning(name, why, "")));
    }
    findings.addAll(publishedSites.find());
    findings.addAll(siteDomains.find());
    reachability(p2p.discoverability().reachability()).ifPresent(findings::add);
    findings.addAll(browserFindings());
    publishing.get().forEach(warning -> findings.add(Finding.warning("announce", warning, "")));
    certificates
        .get()
        .ifPresent(
            ordered -> {
              ordered
                  .expiries()
                  .forEach(
                      (name, expiry) ->
                          findings.add(
                              expiry.isAfter(Instant.now())
                                  ? Finding.ok("tls", name + " has a certificate until " + expiry)
                                  : Finding.warning(
                                      "tls",
                                      "the certificate of " + name + " expired at " + expiry,
                                      "")));
              ordered
                  .failedVisits()
                  .forEach(failure -> findings.add(Finding.warning("tls", failure, "")));
              ordered.alerts().forEach(alert -> findings.add(Finding.failure("tls", alert, "")));
            });
    settings
        .find(PolicySchema.ROBOTS)
        .flatMap(file -> MachineChecks.file(file, "robots", false))
        .ifPresent(findings::add);
    settings
        .find(OperationSchema.ACCESS_LOG)
        .filter(log -> !log.equals("-"))
        .flatMap(log -> MachineChecks.file(Path.of(log), "access-log", true))
        .ifPresent(findings::add);
    settings
        .find(OperationSchema.TLS_CERT)
        .ifPresent(
            chain ->
                findings.add(
                    MachineChecks.certificate(
                        chain, settings.find(OperationSchema.TLS_KEY).orElse(chain))));
    return findings;
  }

  private static Optional<Finding> reachability(Reachability state) {
    return switch (state) {
      case NOT_LISTENING -> Optional.empty();
      case UNKNOWN, PUBLIC -> Optional.of(Finding.ok("reachability", state.description()));
      case RELAYED, PRIVATE ->
          Optional.of(
              Finding.warning(
                  "reachability",
                  state.description(),
                  "Forward the ports of --p2p-listen in the router and the firewall, or try"
                      + " --port-mapping."));
    };
  }

  private static List<Finding> freeAddresses(Settings settings) {
    return Stream.concat(
            Listeners.of(settings).entrySet().stream()
                .map(
                    each ->
                        MachineChecks.freeAddress(
                            each.getValue(), false, "--" + each.getKey().key())),
            settings.all(P2pSchema.LISTEN).stream()
                .map(
                    address ->
                        MachineChecks.freeAddress(
                            address.socket(),
                            address.kind() == TransportAddress.Kind.QUIC,
                            "--" + P2pSchema.LISTEN.key())))
        .toList();
  }
}
