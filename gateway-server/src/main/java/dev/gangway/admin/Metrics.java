package dev.gangway.admin;

import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.budget.SpillFile;
import dev.gangway.internal.text.Urls;
import dev.gangway.internal.thread.Faults;
import dev.gangway.listener.HttpConnections;
import dev.gangway.peers.Peer;
import dev.gangway.peers.PeerStats;
import dev.gangway.traffic.Outcome;
import dev.gangway.web.Endpoint;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * The Prometheus metrics. No label takes a value that a client or a router could choose, since they
 * could then create any number of time series.
 */
public final class Metrics {
  private static final String OTHER = "other";
  private static final List<Duration> BUCKETS =
      LongStream.of(1, 5, 25, 100, 250, 1000, 2500, 10_000, 30_000, 300_000)
          .mapToObj(Duration::ofMillis)
          .toList();

  private record Labels(String host, String format, int status) {}

  private record Meters(
      Counter requests, Counter bytes, Counter cut, Timer firstByte, Timer duration) {}

  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final Map<Labels, Meters> byLabels = new ConcurrentHashMap<>();
  private final LongAdder replays = new LongAdder();
  private final Statistics statistics;
  private final Alerts alerts;
  private final Set<String> ownLabels;
  private boolean gaugesMade;

  /** The peers as of the latest scrape, by their label. */
  private volatile Map<String, List<PeerStats>> bySource = Map.of();

  public Metrics(Statistics statistics, Alerts alerts, List<String> ownLabels) {
    this.statistics = statistics;
    this.alerts = alerts;
    this.ownLabels = Set.copyOf(ownLabels);
  }

  public void record(Outcome outcome) {
    Meters meters =
        byLabels.computeIfAbsent(
            new Labels(hostLabel(outcome.host()), outcome.format(), outcome.status()),
            this::meters);
    meters.requests().increment();
    meters.bytes().increment((double) outcome.bytes());
    meters.firstByte().record(outcome.firstByte());
    meters.duration().record(outcome.total());
    if (outcome.cut()) {
      meters.cut().increment();
    }
  }

  public void countReplay() {
    replays.increment();
  }

  long requests() {
    return (long) byLabels.values().stream().mapToDouble(meters -> meters.requests().count()).sum();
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

  private Meters meters(Labels labels) {
    Tags tags =
        Tags.of(
            "host",
            labels.host(),
            "format",
            labels.format(),
            "status",
            Integer.toString(labels.status()));
    return new Meters(
        Counter.builder("gangway.requests")
            .description("Requests that have ended")
            .tags(tags)
            .register(registry),
        Counter.builder("gangway.response.bytes")
            .description("Bytes of their bodies")
            .tags(tags)
            .register(registry),
        Counter.builder("gangway.responses.cut")
            .description("Responses that broke off after their status")
            .tags(tags)
            .register(registry),
        timer("gangway.first.byte", "Time to the first byte", tags),
        timer("gangway.request.duration", "Time to the last byte", tags));
  }

  private Timer timer(String name, String help, Tags tags) {
    return Timer.builder(name)
        .description(help)
        .tags(tags)
        .serviceLevelObjectives(BUCKETS.toArray(Duration[]::new))
        .register(registry);
  }

  private void makeGauges() {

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
        statistics.room()::waiting);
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
        statistics.fetcher()::hits);
    counter(
        "gangway.requests.replayed",
        "Requests that were answered on the event loop",
        Tags.empty(),
        replays::sum);
    counter(
        "gangway.cache.misses",
        "Blocks that had to be fetched",
        Tags.empty(),
        statistics.fetcher()::misses);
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

  /** Returns the label for a host. A host such as {@code CID.ipfs.HOST} gets the label of HOST. */
  private String hostLabel(String host) {
    if (ownLabels.isEmpty()) {
      return OTHER;
    }
    String name = host.toLowerCase(Locale.ROOT);
    String gateway =
        name.substring(
                Math.max(0, Math.max(name.lastIndexOf(".ipfs."), name.lastIndexOf(".ipns."))))
            .replaceFirst("^\\.ip[fn]s\\.", "");
    return ownLabels.contains(name) ? name : ownLabels.contains(gateway) ? gateway : OTHER;
  }

  private String sourceLabel(Peer peer) {
    if (peer.isReserved()) {
      // The path is left out: it often holds the API key of a hosted gateway, and metrics are often
      // sent to third parties.
      return peer.id().replaceFirst("^(https?://[^/]+)/.*", "$1");
    }
    return ownLabels.isEmpty() || !Urls.isHttp(peer.id())
        ? OTHER
        : Optional.of(Endpoint.parse(peer.id()).host()).filter(ownLabels::contains).orElse(OTHER);
  }
}
