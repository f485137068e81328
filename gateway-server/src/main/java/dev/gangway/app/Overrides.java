package dev.gangway.app;

import dev.gangway.config.LimitSchema;
import dev.gangway.config.Settings;
import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import dev.gangway.limits.Throttle;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What the operator has changed while the server ran: added sources, and rates. They outlast a
 * restart.
 */
public final class Overrides {
  private static final Logger LOG = LoggerFactory.getLogger(Overrides.class);

  private record Added(Network.Role role, String address) {}

  private record Rate(Throttle throttle, long configured) {}

  private final Path file;
  private final Network network;
  private final Map<String, Rate> rates;
  private final Map<String, Added> sources = new LinkedHashMap<>();
  private final Map<String, Long> changedRates = new TreeMap<>();

  private Overrides(Path file, Network network, Map<String, Rate> rates) {
    this.file = file;
    this.network = network;
    this.rates = rates;
  }

  static Overrides load(Path file, Settings settings, Network network, Throttle upload)
      throws IOException {
    Overrides overrides =
        new Overrides(
            file,
            network,
            Map.of(
                "upload",
                new Rate(upload, settings.get(LimitSchema.UPLOAD_RATE)),
                "download",
                new Rate(network.download(), settings.get(LimitSchema.DOWNLOAD_RATE))));
    try {
      overrides.restore(
          Json.parse(
              Utf8.encode(Files.exists(file) ? TextFile.decode(Files.readAllBytes(file)) : "{}")));
    } catch (IllegalArgumentException e) {
      throw new IOException(file + ": " + e.getMessage() + "; correct it, or delete it", e);
    }
    return overrides;
  }

  /** Returns the source's ID. */
  public synchronized String addSource(Network.Role role, String address) throws IOException {
    Optional<String> known =
        sources.entrySet().stream()
            .filter(source -> source.getValue().equals(new Added(role, address)))
            .map(Map.Entry::getKey)
            .findFirst();
    if (known.isPresent()) {
      return known.get();
    }
    String id = network.add(role, address);
    sources.put(id, new Added(role, address));
    save();
    return id;
  }

  /** Returns false if it was not added here. */
  public synchronized boolean removeSource(String id) throws IOException {
    if (sources.remove(id) == null) {
      return false;
    }
    network.remove(id);
    save();
    return true;
  }

  /** Returns the upload and the download rate, by those names. */
  public Map<String, Long> rates() {
    Map<String, Long> current = new TreeMap<>();
    rates.forEach((name, rate) -> current.put(name, rate.throttle().rate()));
    return current;
  }

  /** With no value, the rate goes back to its setting. */
  public synchronized void setRate(String name, Optional<Long> value) throws IOException {
    changedRates.compute(name, (key, old) -> value.orElse(null));
    applyRates();
    save();
  }

  private void restore(Json saved) {
    for (Json source : saved.list("sources", Json.class)) {
      Added added =
          new Added(
              Network.Role.valueOf(source.text("role").toUpperCase(Locale.ROOT)),
              source.text("address"));
      sources.put(
          network.fetches() ? network.add(added.role(), added.address()) : source.text("id"),
          added);
    }
    for (String name : rates.keySet()) {
      if (saved.has(name)) {
        changedRates.put(name, (long) saved.number(name));
        LOG.info(
            "the {} rate is {} bytes a second, as set through the admin API",
            name,
            changedRates.get(name));
      }
    }
    applyRates();
  }

  private void applyRates() {
    rates.forEach(
        (name, rate) ->
            rate.throttle().setRate(changedRates.getOrDefault(name, rate.configured())));
  }

  private void save() throws IOException {
    Map<String, Object> fields = new LinkedHashMap<>(changedRates);
    fields.put(
        "sources",
        sources.entrySet().stream()
            .map(
                source ->
                    Json.fields(
                        "id",
                        source.getKey(),
                        "role",
                        source.getValue().role(),
                        "address",
                        source.getValue().address()))
            .toList());
    DurableFiles.writeSecret(file, Json.line(fields));
  }
}
