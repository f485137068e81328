package dev.gangway.admin;

import static java.util.Objects.requireNonNull;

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
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The sources and rates that the operator has set through the admin API. They are saved in a file,
 * so they outlast a restart.
 */
public final class Overrides {
  private static final Logger LOG = LoggerFactory.getLogger(Overrides.class);

  private static final List<String> RATES = List.of("upload", "download");

  private record Added(SourceManager.Role role, String address) {
    static Added of(Json source) {
      return new Added(
          SourceManager.Role.valueOf(source.text("role").toUpperCase(Locale.ROOT)),
          source.text("address"));
    }
  }

  /** A rate that can be changed, and the value that the settings give it. */
  public record Rate(Throttle throttle, long configured) {}

  private final Path file;
  private @Nullable SourceManager manager;
  private volatile Map<String, Rate> rates = Map.of();
  private final Map<String, Added> sources = new LinkedHashMap<>();
  private final Map<String, Long> changedRates = new TreeMap<>();

  public Overrides(Path file) {
    this.file = file;
  }

  /**
   * Reads the file, and changes nothing yet. Running the result adds the saved sources to {@code
   * next}, and applies the saved rates over the configured ones.
   */
  public Runnable prepare(SourceManager next, Map<String, Rate> configured) throws IOException {
    Json saved = read();
    return () -> moveTo(next, configured, saved);
  }

  /** Applies the file as it is now. Another server on the same directory may have changed it. */
  public synchronized void reload() throws IOException {
    restore(read());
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
    String id = manager().add(role, address);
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
    manager().remove(id);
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

  private SourceManager manager() {
    return requireNonNull(manager);
  }

  private synchronized void moveTo(SourceManager next, Map<String, Rate> configured, Json saved) {
    manager = next;
    rates = configured;
    if (next.fetches()) {
      sources.values().forEach(added -> next.add(added.role(), added.address()));
    }
    restore(saved);
  }

  /** Reads the file and checks all of it, so that {@link #restore} cannot fail half-way. */
  private Json read() throws IOException {
    try {
      Json saved =
          Json.parse(
              Utf8.encode(Files.exists(file) ? TextFile.decode(Files.readAllBytes(file)) : "{}"));
      for (Json source : saved.list("sources", Json.class)) {
        Added added = Added.of(source);
        added.role().check(added.address());
      }
      for (String name : RATES) {
        if (saved.has(name)) {
          new Throttle().setRate((long) saved.number(name));
        }
      }
      return saved;
    } catch (IllegalArgumentException e) {
      throw new IOException(file + ": " + e.getMessage() + "; correct it, or delete it", e);
    }
  }

  private void restore(Json saved) {
    Set<Added> wanted = new HashSet<>();
    for (Json source : saved.list("sources", Json.class)) {
      Added added = Added.of(source);
      wanted.add(added);
      if (!sources.containsValue(added)) {
        sources.put(
            manager().fetches()
                ? manager().add(added.role(), added.address())
                : source.optionalText("id").orElse(added.address()),
            added);
      }
    }
    for (String id : List.copyOf(sources.keySet())) {
      if (!wanted.contains(sources.get(id))) {
        sources.remove(id);
        manager().remove(id);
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
