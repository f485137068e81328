package dev.gangway.admin;

import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.budget.SpillFile;
import dev.gangway.internal.text.Urls;
import dev.gangway.internal.thread.Faults;
import dev.gangway.listener.HttpConnections;
import dev.gangway.peers.Peer;
import dev.gangway.peers.PeerStats;
import dev.gangway.token.Redaction;
import dev.gangway.web.Endpoint;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The Prometheus metrics. No label takes a value that a client or a router could choose, since they
 * could then create any number of time series.
 */
public final class Metrics {
  private static final String OTHER = "other";

  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final RequestMetrics requests = new RequestMetrics();
  private final Statistics statistics;
  private final Alerts alerts;
  private volatile Set<String> ownLabels = Set.of();
  private boolean gaugesMade;

  /** The peers as of the latest scrape, by their label. */
  private volatile Map<String, List<PeerStats>> bySource = Map.of();

  public Metrics(Statistics statistics, Alerts alerts) {
    this.statistics = statistics;
    this.alerts = alerts;
  }

  /** Sets the hosts that get a label of their own. */
  public void label(List<String> hosts) {
    ownLabels = Set.copyOf(hosts);
    requests.label(hosts);
  }

  public RequestMetrics requests() {
    return requests;
  }

  /**
   * Returns all metrics as text. The gauges are registered at the first scrape, so that they do not
   * slow the start.
   */
  synchronized String scrape() {
    if (!gaugesMade) {
      gaugesMade = true;
      makeGauges();
    }
    bySource =
        statistics.peers().all().stream()
            .collect(
                Collectors.groupingBy(
                    this::sourceLabel, Collectors.mapping(Peer::stats, Collectors.toList())));
    bySource.keySet().forEach(this::describeSource);
    return registry.scrape();
  }

  private void makeGauges() {
    registry.getPrometheusRegistry().register(requests);

    gauge(
        "gangway.requests.in.flight",
        "Requests being served",
        Tags.empty(),
        statistics.clients()::inFlight);
    gauge(
        "gangway.requests.queued",
        "Requests that wait for their client's turn",
        Tags.empty(),
        statistics.clients()::queued);
    gauge(
        "gangway.requests.waiting",
        "Requests that wait for the network",
        Tags.empty(),
        () -> statistics.fetching().get().waiting());
    gauge(
        "gangway.store.size.bytes",
        "Imported blocks on the disk",
        Tags.empty(),
        statistics::storeSize);
    gauge(
        "gangway.cache.size.bytes",
        "Fetched blocks on the disk",
        Tags.empty(),
        statistics::cacheSize);
    gauge("gangway.denylist.rules", "Rules in force", Tags.empty(), statistics.policy()::rules);
    gauge("gangway.alerts", "Alerts that stand", Tags.empty(), () -> alerts.current().size());
    gauge(
        "gangway.bans",
        "Bans in force",
        Tags.of("kind", "peer"),
        () -> statistics.peers().bans().all().size());
    gauge(
        "gangway.bans",
        "Bans in force",
        Tags.of("kind", "client"),
        () -> statistics.clients().bans().all().size());
    counter(
        "gangway.cache.hits",
        "Blocks that were stored or cached",
        Tags.empty(),
        () -> statistics.fetching().get().hits());
    counter(
        "gangway.requests.replayed",
        "Requests that were answered on the event loop",
        Tags.empty(),
        requests::replays);
    counter(
        "gangway.cache.misses",
        "Blocks that had to be fetched",
        Tags.empty(),
        () -> statistics.fetching().get().misses());
    counter(
        "gangway.peer.bytes",
        "Bytes to and from peers",
        Tags.of("direction", "up"),
        statistics.peers()::bytesUp);
    counter(
        "gangway.peer.bytes",
        "Bytes to and from peers",
        Tags.of("direction", "down"),
        statistics.peers()::bytesDown);
    describeConnections();
    describeBudget();
    counter(
        "gangway.faults",
        "Exceptions in background work, each of which is a bug",
        Tags.empty(),
        Faults::count);
    new JvmMemoryMetrics().bindTo(registry);
    new UptimeMetrics().bindTo(registry);
  }

  private void describeConnections() {
    HttpConnections all = statistics.connections();
    Map.of("gateway", all.gateway(), "admin", all.admin(), "rpc", all.rpc())
        .forEach(
            (listener, table) -> {
              Tags tags = Tags.of("listener", listener);
              gauge("gangway.connections", "Open HTTP connections", tags, table::size);
              counter(
                  "gangway.connections.evicted",
                  "Connections that were closed at a limit",
                  tags,
                  table::evictions);
            });
  }

  private void describeBudget() {
    for (MemoryShare share : MemoryShare.values()) {
      Tags tags = Tags.of("share", share.label());
      gauge("gangway.memory.limit.bytes", "The size of a share of the heap", tags, share::limit);
      gauge("gangway.memory.used.bytes", "What is reserved or cached in it", tags, share::used);
      counter(
          "gangway.memory.refusals", "Work that found no room in it", tags, share.pool()::refusals);
    }
    gauge(
        "gangway.spill.bytes",
        "Temporary files of large responses",
        Tags.empty(),
        SpillFile.SPACE::used);
    counter(
        "gangway.work.refusals",
        "Requests that took too much work for what they sent",
        Tags.empty(),
        RequestBudget::cutForWork);
  }

  private void describeSource(String label) {
    Tags tags = Tags.of("source", label);
    if (registry.find("gangway.source.failures").tags(tags).meter() == null) {
      Supplier<Stream<PeerStats>> stats = () -> bySource.getOrDefault(label, List.of()).stream();
      gauge(
          "gangway.source.latency.seconds",
          "Moving average of the time to answer",
          tags,
          () ->
              stats
                  .get()
                  .mapToDouble(peer -> peer.latency().toNanos() / 1e9)
                  .filter(time -> time > 0)
                  .average()
                  .orElse(0));
      counter(
          "gangway.source.failures",
          "Requests to a source that failed",
          tags,
          () -> stats.get().mapToLong(PeerStats::failures).sum());
      counter(
          "gangway.source.bytes",
          "Bytes from a source",
          tags,
          () -> stats.get().mapToLong(PeerStats::bytesDown).sum());
    }
  }

  private void gauge(String name, String help, Tags tags, Supplier<Number> value) {
    Gauge.builder(name, value).description(help).tags(tags).register(registry);
  }

  private void counter(String name, String help, Tags tags, LongSupplier value) {
    FunctionCounter.builder(name, this, unused -> (double) value.getAsLong())
        .description(help)
        .tags(tags)
        .register(registry);
  }

  private String sourceLabel(Peer peer) {
    if (peer.isReserved()) {
      // Metrics are often sent to third parties.
      return Redaction.ofSources(peer.id());
    }
    return ownLabels.isEmpty() || !Urls.isHttp(peer.id())
        ? OTHER
        : Optional.of(Endpoint.parse(peer.id()).host()).filter(ownLabels::contains).orElse(OTHER);
  }
}
