package dev.gangway.admin;

import dev.gangway.app.Station;
import dev.gangway.fetch.Source;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.shared.SharedStore;
import java.io.File;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/** Finds what the operator should know of. */
final class Alerts {
  private static final long LOW_SPACE = 1 << 30;

  record Alert(String name, String message) {}

  private final Station station;
  private volatile boolean stopping;

  Alerts(Station station) {
    this.station = station;
  }

  void stopping() {
    stopping = true;
  }

  List<Alert> current() {
    List<Alert> alerts = new ArrayList<>();
    if (stopping) {
      alerts.add(new Alert("stopping", "the gateway is stopping"));
    }
    sources().ifPresent(why -> alerts.add(new Alert("no-source", why)));
    station
        .shared()
        .flatMap(SharedStore::alert)
        .ifPresent(why -> alerts.add(new Alert("shared-store", why)));
    disk().ifPresent(why -> alerts.add(new Alert("disk", why)));
    station.lists().alerts().forEach(why -> alerts.add(new Alert("stale-list", why)));
    return alerts;
  }

  private Optional<String> sources() {
    List<Source> all = station.node().network().sources().all();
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
    File data = station.data().toFile();
    long free = data.getUsableSpace();
    return free >= Math.min(LOW_SPACE, Math.max(1, data.getTotalSpace() / 10))
        ? Optional.empty()
        : Optional.of(
            "the disk is nearly full: " + data + " has " + Bytes.readableSize(free) + " free");
  }
}
