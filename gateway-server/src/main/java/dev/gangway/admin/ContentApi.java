package dev.gangway.admin;

import dev.gangway.app.Station;
import dev.gangway.config.Values;
import dev.gangway.dag.Purge;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Json;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Meter;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** The calls about what is served and stored, and how fast. Each returns what is sent as JSON. */
final class ContentApi {
  private final Station station;

  ContentApi(Station station) {
    this.station = station;
  }

  Object blocklist(ApiArguments unused) throws IOException {
    return Map.of("rules", station.blocklist().rules());
  }

  Object block(ApiArguments arguments) throws IOException {
    station.blocklist().add(arguments.get("rule"));
    station.lists().refresh();
    return Map.of();
  }

  Object unblock(ApiArguments arguments) throws IOException {
    boolean removed = station.blocklist().remove(arguments.get("rule"));
    station.lists().refresh();
    return ApiException.unless(removed, "the blocklist has no such rule");
  }

  Object bandwidth(ApiArguments unused) {
    return Json.fields(
        "toClients",
        station.clients().bytesSent(),
        "toPeers",
        station.peers().bytesUp(),
        "fromPeers",
        station.peers().bytesDown());
  }

  Object limits(ApiArguments unused) {
    return station.overrides().rates();
  }

  /** All values are checked before any is set. */
  Object setLimits(ApiArguments arguments) throws IOException {
    Map<String, Optional<Long>> wanted = new HashMap<>();
    for (String name : station.overrides().rates().keySet()) {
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
      station.overrides().setRate(rate.getKey(), rate.getValue());
    }
    return limits(arguments);
  }

  /** A name is forgotten even if it cannot be followed to any blocks. */
  Object purge(ApiArguments arguments) throws IOException {
    ContentPath path = ContentPath.parseLenient(arguments.get("path"));
    Optional<IpnsName> name =
        path.immutable().isPresent() ? Optional.empty() : Optional.of(IpnsName.parse(path.root()));
    try {
      ImmutablePath content =
          name.isEmpty()
              ? path.immutable().orElseThrow()
              : station
                  .node()
                  .names()
                  .resolveName(name.get())
                  .path()
                  .join(String.join("/", path.segments()));
      return Map.of("blocks", Purge.below(content, station.node().cache()));
    } catch (GatewayException notCached) {
      return Json.fields("blocks", 0, "note", notCached.getMessage());
    } finally {
      name.ifPresent(station.node().names()::forget);
    }
  }

  Object collectGarbage(ApiArguments unused) throws IOException {
    BlockStore.Collected collected = station.store().collectGarbage(Meter.NONE);
    return Json.fields(
        "bytesFreed", collected.bytesFreed(), "damagedPacks", collected.damagedPacks());
  }
}
