package dev.gangway.admin;

import dev.gangway.fetch.Source;
import dev.gangway.fetch.Sources;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.shared.SharedStore;
import java.io.File;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * Collects the alerts: the conditions that the operator should attend to. All but {@link
 * #CERTIFICATE}, {@link #LEASE} and {@link #TOKENS} make {@code /ready} answer 503.
 */
public final class Alerts {
  /**
   * This alert leaves the gateway ready. Otherwise the owner of any one hosted domain could take
   * the gateway out of service by making a renewal fail.
   */
  static final String CERTIFICATE = "certificate";

  /**
   * This alert leaves the gateway ready too, so that a new server can take visitors before the old
   * one stops.
   */
  public static final String LEASE = "lease";

  /** This alert leaves the gateway ready too, since it concerns only some clients. */
  public static final String TOKENS = "tokens";

  private static final long LOW_SPACE = 1 << 30;

  record Alert(String name, String message) {}

  private record Watch(String name, Supplier<List<String>> messages) {}

  private final Sources sources;
  private final Optional<SharedStore> shared;
  private final Supplier<List<String>> staleLists;
  private final File data;
  private volatile boolean stopping;
  private final List<Watch> watches = new CopyOnWriteArrayList<>();

  /** {@code data} is the directory whose disk must not fill. */
  public Alerts(
      Sources sources, Optional<SharedStore> shared, Supplier<List<String>> staleLists, File data) {
    this.sources = sources;
    this.shared = shared;
    this.staleLists = staleLists;
    this.data = data;
  }

  public void watchCertificates(Supplier<List<String>> failures) {
    watch(CERTIFICATE, failures);
  }

  /** Adds an alert that stands for as long as {@code messages} gives any. */
  public void watch(String name, Supplier<List<String>> messages) {
    watches.add(new Watch(name, messages));
  }

  /** Raises the alert {@code stopping}, so that {@code /ready} answers 503 from here on. */
  public void stopping() {
    stopping = true;
  }

  List<Alert> current() {
    List<Alert> alerts = new ArrayList<>();
    if (stopping) {
      alerts.add(new Alert("stopping", "the gateway is stopping"));
    }
    sources().ifPresent(why -> alerts.add(new Alert("no-source", why)));
    shared.flatMap(SharedStore::alert).ifPresent(why -> alerts.add(new Alert("shared-store", why)));
    disk().ifPresent(why -> alerts.add(new Alert("disk", why)));
    staleLists.get().forEach(why -> alerts.add(new Alert("stale-list", why)));
    watches.forEach(
        watch -> watch.messages().get().forEach(why -> alerts.add(new Alert(watch.name(), why))));
    return alerts;
  }

  /**
   * Returns a message if no source is available. The shared bucket does not count as one, since it
   * holds only what the replicas have already fetched or published.
   */
  private Optional<String> sources() {
    List<Source> all =
        sources.all().stream().filter(source -> !(source instanceof SharedStore)).toList();
    return all.isEmpty() || all.stream().anyMatch(Source::isAvailable)
        ? Optional.empty()
        : Optional.of(
            "no source is reachable: "
                + all.stream()
                    .map(source -> source.peer().id())
                    .distinct()
                    .collect(Collectors.joining(", ")));
  }

  private Optional<String> disk() {

    long free = data.getUsableSpace();
    return free >= Math.min(LOW_SPACE, Math.max(1, data.getTotalSpace() / 10))
        ? Optional.empty()
        : Optional.of(
            "the disk is nearly full: " + data + " has " + Bytes.readableSize(free) + " free");
  }
}
