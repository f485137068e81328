package dev.gangway.admin;

import dev.gangway.internal.text.Urls;
import dev.gangway.peers.Peer;
import dev.gangway.peers.PeerBook;
import dev.gangway.peers.PeerStats;
import dev.gangway.token.Redaction;
import dev.gangway.web.Endpoint;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * The metrics of the sources. Only those that the operator has named get a label of their own. It
 * is safe for many threads.
 */
final class SourceMetrics implements MultiCollector {
  private static final String OTHER = "other";

  private final PeerBook peers;
  private final Map<String, Histogram> latencies = new ConcurrentHashMap<>();
  private volatile Set<String> ownHosts = Set.of();

  SourceMetrics(PeerBook peers) {
    this.peers = peers;
  }

  /** Sets the hosts of providers that get a label of their own. */
  void label(List<String> hosts) {
    ownHosts = Set.copyOf(hosts);
  }

  void answered(Peer peer, Duration latency) {
    latencies.computeIfAbsent(labelOf(peer), unused -> new Histogram()).record(latency);
  }

  @Override
  public MetricSnapshots collect() {
    Set<Map.Entry<String, List<PeerStats>>> sources =
        peers.all().stream()
            .collect(
                Collectors.groupingBy(
                    this::labelOf, Collectors.mapping(Peer::stats, Collectors.toList())))
            .entrySet();
    Function<Map.Entry<String, List<PeerStats>>, Labels> labels =
        source -> Labels.of("source", source.getKey());
    return MetricSnapshots.of(
        Snapshots.gauge(
            "gangway_source_latency_seconds",
            "Moving average of the time to answer",
            sources,
            labels,
            source ->
                source.getValue().stream()
                    .mapToDouble(peer -> peer.latency().toNanos() / 1e9)
                    .filter(time -> time > 0)
                    .average()
                    .orElse(0)),
        Snapshots.histogram(
            "gangway_source_response_seconds",
            "Time that a source took to answer",
            latencies,
            source -> Labels.of("source", source)),
        Snapshots.counter(
            "gangway_source_failures",
            "Requests to a source that failed",
            sources,
            labels,
            source -> source.getValue().stream().mapToLong(PeerStats::failures).sum()),
        Snapshots.counter(
            "gangway_source_bytes",
            "Bytes from a source",
            sources,
            labels,
            source -> source.getValue().stream().mapToLong(PeerStats::bytesDown).sum()));
  }

  private String labelOf(Peer peer) {
    if (peer.isReserved()) {
      return Redaction.ofSources(peer.id()); // Metrics are often sent to third parties.
    }
    Set<String> own = ownHosts;
    return own.isEmpty() || !Urls.isHttp(peer.id())
        ? OTHER
        : Optional.of(Endpoint.parse(peer.id()).host()).filter(own::contains).orElse(OTHER);
  }
}
