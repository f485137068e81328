package dev.gangway.admin;

import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.budget.SpillFile;
import dev.gangway.internal.thread.Faults;
import dev.gangway.listener.HttpConnections;
import dev.gangway.pins.PinStatus;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Tags;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * The Prometheus metrics. A client or a router can choose no label but those of the busiest roots,
 * so the number of time series in a scrape is bounded.
 */
public final class Metrics {

  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final String version;
  private final SourceMetrics sources;
  private final Statistics statistics;
  private final Alerts alerts;

  private boolean gaugesMade;

  /** The alerts as of the latest scrape. */
  private volatile List<Alerts.Alert> standing = List.of();

  public Metrics(String version, Statistics statistics, Alerts alerts) {
    this.version = version;
    this.sources = new SourceMetrics(statistics.peers());
    statistics.peers().watchLatency(sources::answered);
    this.statistics = statistics;
    this.alerts = alerts;
  }

  /** Sets the hosts that get a label of their own. */
  public void label(List<String> hosts) {
    sources.label(hosts);
    statistics.traffic().requests().label(hosts);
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
    standing = alerts.current();
    return registry.scrape();
  }

  private void makeGauges() {
    RequestMetrics requests = statistics.traffic().requests();
    List.of(requests, sources, new UsageMetrics(statistics.tokens(), statistics.traffic().roots()))
        .forEach(registry.getPrometheusRegistry()::register);
    gauge(
        "gangway.build.info",
        "The versions that are running",
        Tags.of("version", version, "java", Runtime.version().toString()),
        () -> 1);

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
    for (PinStatus status : PinStatus.values()) {
      gauge(
          "gangway.pins",
          "Entries in the queue of pins",
          Tags.of("status", status.toString()),
          () -> statistics.pinsWith(status));
    }
    gauge("gangway.denylist.rules", "Rules in force", Tags.empty(), statistics.policy()::rules);
    gauge("gangway.alerts", "Alerts that stand", Tags.empty(), () -> standing.size());
    for (String name : alerts.names()) {
      gauge(
          "gangway.alert",
          "1 while an alert stands",
          Tags.of("name", name),
          () -> standing.stream().anyMatch(alert -> alert.name().equals(name)) ? 1 : 0);
    }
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
    ProcessMetrics.bindTo(registry);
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

  private void gauge(String name, String help, Tags tags, Supplier<Number> value) {
    Gauge.builder(name, value).description(help).tags(tags).register(registry);
  }

  private void counter(String name, String help, Tags tags, LongSupplier value) {
    FunctionCounter.builder(name, this, unused -> (double) value.getAsLong())
        .description(help)
        .tags(tags)
        .register(registry);
  }
}
