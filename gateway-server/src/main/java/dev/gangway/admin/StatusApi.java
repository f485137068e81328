package dev.gangway.admin;

import dev.gangway.config.Values;
import dev.gangway.internal.text.Json;
import dev.gangway.p2p.Discoverability;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/**
 * The calls that report the gateway's status, and that read and set its bandwidth limits. Each
 * returns what is sent as JSON.
 */
public final class StatusApi {
  /** The status page polls often, so the status lists at most this many IPNS names. */
  private static final int NAMES_IN_STATUS = 50;

  private final String version;
  private final Statistics statistics;
  private final Alerts alerts;
  private final Metrics metrics;
  private final Overrides overrides;
  private final Supplier<Discoverability> discoverability;
  private final Supplier<PublishingStatus> publishingStatus;
  private final Instant started = Instant.now();
  private final Supplier<String> url;
  private final BooleanSupplier staticSites;

  public StatusApi(
      String version,
      Statistics statistics,
      Alerts alerts,
      Metrics metrics,
      Overrides overrides,
      Supplier<Discoverability> discoverability,
      Supplier<PublishingStatus> publishing,
      Supplier<String> url,
      BooleanSupplier staticSites) {
    this.staticSites = staticSites;
    this.publishingStatus = publishing;
    this.discoverability = discoverability;
    this.url = url;
    this.version = version;
    this.statistics = statistics;
    this.alerts = alerts;
    this.metrics = metrics;
    this.overrides = overrides;
  }

  Object status(ApiArguments arguments) {
    Discoverability p2p = discoverability.get();
    PublishingStatus publishing = publishingStatus.get();
    List<Alerts.Alert> standing = alerts.current();
    return Json.fields(
        "version",
        version,
        "url",
        url.get(),
        "staticSites",
        staticSites.getAsBoolean(),
        "uptimeSeconds",
        Duration.between(started, Instant.now()).toSeconds(),
        "ready",
        isReady(standing),
        "alerts",
        describe(standing, true),
        "requests",
        statistics.traffic().requests().count(),
        "inFlight",
        statistics.clients().inFlight(),
        "waiting",
        statistics.fetching().get().waiting(),
        "hits",
        statistics.fetching().get().hits(),
        "misses",
        statistics.fetching().get().misses(),
        "storeBytes",
        statistics.storeSize(),
        "cacheBytes",
        statistics.cacheSize(),
        "cacheBudget",
        statistics.cache().capacity(),
        "denylistRules",
        statistics.policy().rules(),
        "reachability",
        p2p.reachability().label(),
        "p2pAddresses",
        p2p.addresses(),
        "warnings",
        publishing.warnings(),
        "announcements",
        publishing.announcements(),
        "names",
        publishing.publishedNames(NAMES_IN_STATUS),
        "nameCount",
        publishing.names().get().size(),
        "bandwidth",
        bandwidth(arguments),
        "limits",
        limits(arguments));
  }

  Object names(ApiArguments unused) {
    return Map.of("names", publishingStatus.get().publishedNames(Integer.MAX_VALUE));
  }

  /**
   * Returns the answer to {@code /ready}. The alerts' messages are withheld unless {@code inFull}.
   */
  Map<String, Object> readiness(boolean inFull) {
    List<Alerts.Alert> standing = alerts.current();
    return Json.fields("ready", isReady(standing), "alerts", describe(standing, inFull));
  }

  private static boolean isReady(List<Alerts.Alert> standing) {
    return standing.stream().allMatch(Alerts.Alert::isHarmless);
  }

  private static List<Map<String, Object>> describe(List<Alerts.Alert> standing, boolean inFull) {
    return standing.stream()
        .map(
            alert ->
                Json.fields(
                    "name",
                    alert.name(),
                    "message",
                    inFull ? alert.message() : "send the admin token for the details"))
        .toList();
  }

  Object busiest(ApiArguments arguments) {
    return Map.of(
        "roots",
        statistics.traffic().roots().top(arguments.limit()).stream()
            .map(
                root ->
                    Json.fields(
                        "root", root.path(), "requests", root.requests(), "bytes", root.bytes()))
            .toList());
  }

  Object failures(ApiArguments arguments) {
    return Map.of("failures", statistics.traffic().failures().latest(arguments.limit()));
  }

  String metrics() {
    return metrics.scrape();
  }

  Object bandwidth(ApiArguments unused) {
    return Json.fields(
        "toClients",
        statistics.clients().bytesSent(),
        "toPeers",
        statistics.peers().bytesUp(),
        "fromPeers",
        statistics.peers().bytesDown());
  }

  Object limits(ApiArguments unused) {
    return overrides.rates();
  }

  /** All values are checked before any is set. */
  Object setLimits(ApiArguments arguments) throws IOException {
    Map<String, Optional<Long>> wanted = new HashMap<>();
    for (String name : overrides.rates().keySet()) {
      arguments
          .find(name)
          .ifPresent(
              text ->
                  wanted.put(
                      name,
                      text.equals("default") ? Optional.empty() : Optional.of(Values.rate(text))));
    }
    if (wanted.isEmpty()) {
      throw new IllegalArgumentException("give \"upload\" or \"download\"");
    }
    for (Map.Entry<String, Optional<Long>> rate : wanted.entrySet()) {
      overrides.setRate(rate.getKey(), rate.getValue());
    }
    return limits(arguments);
  }
}
