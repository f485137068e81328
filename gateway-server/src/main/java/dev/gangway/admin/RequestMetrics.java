package dev.gangway.admin;

import dev.gangway.traffic.Outcome;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/**
 * The metrics of requests that have ended, by host, format and status. Every request writes them,
 * so recording takes no lock. It is safe for many threads.
 */
public final class RequestMetrics implements MultiCollector {
  private static final String OTHER = "other";

  private record Key(String host, String format, int status) {
    Labels labels() {
      return Labels.of("host", host, "format", format, "status", Integer.toString(status));
    }
  }

  private record Series(LongAdder bytes, LongAdder cut, Histogram firstByte, Histogram duration) {
    Series() {
      this(new LongAdder(), new LongAdder(), new Histogram(), new Histogram());
    }
  }

  private final Map<Key, Series> series = new ConcurrentHashMap<>();
  private final LongAdder replays = new LongAdder();
  private volatile Set<String> ownHosts = Set.of();

  /** Only these hosts become labels, since a client can name any host. */
  void label(List<String> hosts) {
    ownHosts = Set.copyOf(hosts);
  }

  public void record(Outcome outcome) {
    Key key = new Key(hostLabel(outcome.host()), outcome.format(), outcome.status());
    Series own = series.get(key); // Unlike computeIfAbsent, this never locks.
    own = own != null ? own : series.computeIfAbsent(key, unused -> new Series());
    own.bytes().add(outcome.bytes());
    own.firstByte().record(outcome.firstByte());
    own.duration().record(outcome.total());
    if (outcome.cut()) {
      own.cut().increment();
    }
  }

  public void countReplay() {
    replays.increment();
  }

  long replays() {
    return replays.sum();
  }

  public long count() {
    return series.values().stream().mapToLong(each -> each.duration().count()).sum();
  }

  @Override
  public MetricSnapshots collect() {
    MetricSnapshots.Builder all = MetricSnapshots.builder();
    all.metricSnapshot(
        counter("gangway_requests", "Requests that have ended", each -> each.duration().count()));
    all.metricSnapshot(
        counter("gangway_response_bytes", "Bytes of their bodies", each -> each.bytes().sum()));
    all.metricSnapshot(
        counter(
            "gangway_responses_cut",
            "Responses that broke off after their status",
            each -> each.cut().sum()));
    addHistogram(all, "gangway_first_byte_seconds", "Time to the first byte", Series::firstByte);
    addHistogram(
        all, "gangway_request_duration_seconds", "Time to the last byte", Series::duration);
    return all.build();
  }

  private CounterSnapshot counter(String name, String help, ToLongFunction<Series> value) {
    return Snapshots.counter(
        name,
        help,
        series.entrySet(),
        each -> each.getKey().labels(),
        each -> value.applyAsLong(each.getValue()));
  }

  private void addHistogram(
      MetricSnapshots.Builder all, String name, String help, Function<Series, Histogram> times) {
    Map<Key, Histogram> byKey = new HashMap<>();
    series.forEach((key, each) -> byKey.put(key, times.apply(each)));
    all.metricSnapshot(Snapshots.histogram(name, help, byKey, Key::labels))
        .metricSnapshot(
            Snapshots.gauge(
                name + "_max",
                help,
                byKey.entrySet(),
                each -> each.getKey().labels(),
                each -> each.getValue().recentMax()));
  }

  /** Returns the label for a host. A host such as {@code CID.ipfs.HOST} gets the label of HOST. */
  private String hostLabel(String host) {
    if (ownHosts.isEmpty()) {
      return OTHER;
    }
    String name = host.toLowerCase(Locale.ROOT);
    int namespace = Math.max(name.lastIndexOf(".ipfs."), name.lastIndexOf(".ipns."));
    String gateway = namespace < 0 ? name : name.substring(namespace + ".ipfs.".length());
    return ownHosts.contains(name) ? name : ownHosts.contains(gateway) ? gateway : OTHER;
  }
}
