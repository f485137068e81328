package dev.gangway.admin;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import dev.gangway.limits.Throttle;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The sources and rates that the operator has set through the admin API. They are saved in a file,
 * so they outlast a restart.
 */
public final class Overrides {
  private static final Logger LOG = LoggerFactory.getLogger(Overrides.class);

  private record Added(SourceManager.Role role, String address) {}

  /** A rate that can be changed, and the value that the settings give it. */
  public record Rate(Throttle throttle, long configured) {}

  private final Path file;
  private final SourceManager manager;
  private final Map<String, Rate> rates;
  private final Map<String, Added> sources = new LinkedHashMap<>();
  private final Map<String, Long> changedRates = new TreeMap<>();

  private Overrides(Path file, SourceManager manager, Map<String, Rate> rates) {
    this.file = file;
    this.manager = manager;
    this.rates = rates;
  }

  public static Overrides load(Path file, SourceManager manager, Map<String, Rate> rates)
      throws IOException {
    Overrides overrides = new Overrides(file, manager, rates);
    overrides.reload();
    return overrides;
  }

  /** Applies the file as it is now. Another server on the same directory may have changed it. */
  public synchronized void reload() throws IOException {
    try {
      restore(
          Json.parse(
              Utf8.encode(Files.exists(file) ? TextFile.decode(Files.readAllBytes(file)) : "{}")));
    } catch (IllegalArgumentException e) {
      throw new IOException(file + ": " + e.getMessage() + "; correct it, or delete it", e);
    }
  }

  /** Returns the source's ID. */
  synchronized String addSource(SourceManager.Role role, String address) throws IOException {
    reload();
    Optional<String> known =
        sources.entrySet().stream()
            .filter(source -> source.getValue().equals(new Added(role, address)))
            .map(Map.Entry::getKey)
            .findFirst();
    if (known.isPresent()) {
      return known.get();
    }
    String id = manager.add(role, address);
    sources.put(id, new Added(role, address));
    save();
    return id;
  }

  /** Returns false if the source was not added through the admin API. */
  synchronized boolean removeSource(String id) throws IOException {
    reload();
    if (sources.remove(id) == null) {
      return false;
    }
    manager.remove(id);
    save();
    return true;
  }

  /** Returns the current rates, under the keys {@code upload} and {@code download}. */
  Map<String, Long> rates() {
    Map<String, Long> current = new TreeMap<>();
    rates.forEach((name, rate) -> current.put(name, rate.throttle().rate()));
    return current;
  }

  /** Sets a rate. If {@code value} is empty, the rate goes back to its configured value. */
  synchronized void setRate(String name, Optional<Long> value) throws IOException {
    reload();
    changedRates.compute(name, (key, old) -> value.orElse(null));
    applyRates();
    save();
  }

  private void restore(Json saved) {
    Set<Added> wanted = new HashSet<>();
    for (Json source : saved.list("sources", Json.class)) {
      Added added =
          new Added(
              SourceManager.Role.valueOf(source.text("role").toUpperCase(Locale.ROOT)),
              source.text("address"));
      wanted.add(added);
      if (!sources.containsValue(added)) {
        sources.put(
            manager.fetches() ? manager.add(added.role(), added.address()) : source.text("id"),
            added);
      }
    }
    for (String id : List.copyOf(sources.keySet())) {
      if (!wanted.contains(sources.get(id))) {
        sources.remove(id);
        manager.remove(id);
      }
    }
    for (String name : rates.keySet()) {
      if (!saved.has(name)) {
        changedRates.remove(name);
      } else if (!Objects.equals(
          changedRates.put(name, (long) saved.number(name)), changedRates.get(name))) {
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
