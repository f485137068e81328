package dev.gangway.admin;

import dev.gangway.fetch.Source;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.shared.SharedStore;
import dev.gangway.token.Redaction;
import java.io.File;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Collects the alerts: the conditions that the operator should attend to. All but the {@link
 * #HARMLESS} ones make {@code /ready} answer 503.
 */
public final class Alerts {
  public static final String CERTIFICATE = "certificate";
  public static final String LEASE = "lease";
  public static final String TOKENS = "tokens";
  public static final String SETTINGS = "settings";
  public static final String PINS = "pins";
  public static final String MIRROR = "mirror";
  public static final String FOLLOWED_NAME = "followed-name";

  /**
   * These alerts leave the gateway ready. Otherwise the owner of one hosted domain could take it
   * out of service by making a renewal fail, and a new server could take no visitors before the old
   * one stops. A bad token concerns only some clients, bad settings only the next start, and a pin
   * that waits no visitor.
   */
  private static final Set<String> HARMLESS =
      Set.of(CERTIFICATE, LEASE, TOKENS, SETTINGS, PINS, MIRROR, FOLLOWED_NAME);

  private static final String STOPPING = "stopping";
  private static final String NO_SOURCE = "no-source";
  private static final String DISK = "disk";
  private static final long LOW_SPACE = 1 << 30;

  record Alert(String name, String message) {
    boolean isHarmless() {
      return HARMLESS.contains(name);
    }
  }

  private record Watch(String name, Supplier<List<String>> messages) {}

  private final Supplier<List<Source>> sources;
  private final File data;
  private volatile boolean stopping;
  private final List<Watch> watches = new CopyOnWriteArrayList<>();

  /** {@code data} is the directory whose disk must not fill. */
  public Alerts(Supplier<List<Source>> sources, File data) {
    this.sources = sources;
    this.data = data;
  }

  /** Adds an alert that stands for as long as {@code messages} gives any. */
  public void watch(String name, Supplier<List<String>> messages) {
    watches.add(new Watch(name, messages));
  }

  /** Raises the alert {@code stopping}, so that {@code /ready} answers 503 from here on. */
  public void stopping() {
    stopping = true;
  }

  public List<String> messagesOf(String name) {
    return current().stream()
        .filter(alert -> alert.name().equals(name))
        .map(Alert::message)
        .toList();
  }

  /** Returns the name of every alert that can stand. */
  Set<String> names() {
    return Stream.concat(Stream.of(STOPPING, NO_SOURCE, DISK), watches.stream().map(Watch::name))
        .collect(Collectors.toCollection(TreeSet::new));
  }

  List<Alert> current() {
    List<Alert> alerts = new ArrayList<>();
    if (stopping) {
      alerts.add(new Alert(STOPPING, "the gateway is stopping"));
    }
    sources().ifPresent(why -> alerts.add(new Alert(NO_SOURCE, why)));

    disk().ifPresent(why -> alerts.add(new Alert(DISK, why)));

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
        sources.get().stream().filter(source -> !(source instanceof SharedStore)).toList();
    return all.isEmpty() || all.stream().anyMatch(Source::isAvailable)
        ? Optional.empty()
        : Optional.of(
            "no source is reachable: "
                + all.stream()
                    .map(source -> Redaction.ofSources(source.peer().id()))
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
