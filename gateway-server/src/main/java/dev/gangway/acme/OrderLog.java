package dev.gangway.acme;

import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.commons.lang3.StringUtils;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The failed orders, and the recent first orders on demand. They are kept in a file, so that a
 * server which restarts in a loop does not use up the authority's limits. It is safe for many
 * threads.
 */
final class OrderLog {
  private static final Logger LOG = LoggerFactory.getLogger(OrderLog.class);

  /**
   * Let's Encrypt allows five failures for a name in an hour. Doubling the wait from this one stays
   * below that.
   */
  static final Duration FIRST_RETRY = Duration.ofMinutes(5);

  private static final Duration LONGEST_RETRY = Duration.ofHours(12);

  /** Let's Encrypt's longest limit is counted over a week. */
  private static final Duration LONGEST_IMPOSED = Duration.ofDays(7);

  enum Kind {
    PASSING,
    RATE_LIMIT,
    ACCOUNT_CLOSED
  }

  record Failure(int count, Instant retryAt, Kind kind, String cause) {}

  record Visit(String name, Instant at) {}

  private final CertificateFolder folder;
  private final String settings;
  private final InstantSource clock;
  private final Map<String, Failure> failures = new TreeMap<>();
  private final List<Visit> admitted = new ArrayList<>();
  private Optional<String> unsaved = Optional.empty();

  /**
   * {@code settings} is a digest of how orders are made. Other settings may cure a failure, so they
   * end its wait.
   */
  OrderLog(CertificateFolder folder, String settings, InstantSource clock) {
    this.folder = folder;
    this.settings = settings;
    this.clock = clock;
  }

  /** Replaces the state with the file's. */
  synchronized void load() {
    failures.clear();
    admitted.clear();
    try {
      Json saved = Json.parse(Files.readAllBytes(file()));
      for (Json each : saved.list("failures", Json.class)) {
        Kind kind = Kind.valueOf(each.text("kind"));
        if (kind != Kind.PASSING || saved.text("settings").equals(settings)) {
          failures.put(
              each.text("name"),
              new Failure(
                  (int) each.number("count"),
                  Instant.parse(each.text("retryAt")),
                  kind,
                  each.text("cause")));
        }
      }
      saved
          .list("admitted", Json.class)
          .forEach(
              each -> admitted.add(new Visit(each.text("name"), Instant.parse(each.text("at")))));
    } catch (NoSuchFileException none) {
      // No order has failed yet.
    } catch (IOException | IllegalArgumentException | DateTimeException e) {
      LOG.warn(
          "{} cannot be read, so failed orders are tried again now: {}", file(), e.getMessage());
    }
  }

  Path file() {
    return folder.orderLog();
  }

  synchronized Map<String, Failure> failures() {
    return new TreeMap<>(failures);
  }

  synchronized boolean mayTry(String name) {
    Failure last = failures.get(name);
    return last == null || !clock.instant().isBefore(last.retryAt());
  }

  synchronized Failure fail(String name, Exception cause) {
    int count = Optional.ofNullable(failures.get(name)).map(Failure::count).orElse(0);
    Instant now = clock.instant();
    Instant retryAt =
        now.plus(
            Collections.min(
                List.of(LONGEST_RETRY, FIRST_RETRY.multipliedBy(1L << Math.min(count, 10)))));
    Kind kind = Kind.PASSING;
    if (cause instanceof CertificateAuthority.RateLimited limited) {
      kind = Kind.RATE_LIMIT;
      retryAt =
          Collections.max(
              List.of(retryAt, Collections.min(List.of(limited.until, now.plus(LONGEST_IMPOSED)))));
    } else if (cause instanceof CertificateAuthority.AccountClosed) {
      kind = Kind.ACCOUNT_CLOSED;
      retryAt = now.plus(LONGEST_RETRY);
    }
    Failure failure =
        new Failure(
            count + 1,
            retryAt,
            kind,
            StringUtils.abbreviate(Utf8.printable(String.valueOf(cause.getMessage())), 2000));
    failures.put(name, failure);
    save();
    return failure;
  }

  synchronized void clear(String name) {
    if (failures.remove(name) != null) {
      save();
    }
  }

  /** Forgets the old failures, and those of an account whose key the operator has deleted. */
  synchronized void tidy() {
    boolean changed =
        failures
            .values()
            .removeIf(
                failure ->
                    failure.retryAt().plus(LONGEST_RETRY).isBefore(clock.instant())
                        || (failure.kind() == Kind.ACCOUNT_CLOSED
                            && Files.notExists(folder.accountFile())));
    if (changed || unsaved.isPresent()) {
      save();
    }
  }

  /** Returns the first orders on demand since a time, and forgets the earlier ones. */
  synchronized List<String> admittedSince(Instant time) {
    admitted.removeIf(visit -> !visit.at().isAfter(time));
    return admitted.stream().map(Visit::name).toList();
  }

  synchronized void admit(String name) {
    admitted.add(new Visit(name, clock.instant()));
    save();
  }

  synchronized Optional<String> alert() {
    return unsaved;
  }

  private void save() {
    try {
      folder.saveOrderLog(
          Json.line(
              Json.fields(
                  "settings",
                  settings,
                  "failures",
                  failures.entrySet().stream()
                      .map(
                          each ->
                              Json.fields(
                                  "name",
                                  each.getKey(),
                                  "count",
                                  each.getValue().count(),
                                  "retryAt",
                                  each.getValue().retryAt(),
                                  "kind",
                                  each.getValue().kind().name(),
                                  "cause",
                                  each.getValue().cause()))
                      .toList(),
                  "admitted",
                  admitted.stream()
                      .map(visit -> Json.fields("name", visit.name(), "at", visit.at()))
                      .toList())));
      unsaved = Optional.empty();
    } catch (IOException e) {
      unsaved =
          Optional.of(
              "the waits between orders cannot be saved in "
                  + file()
                  + ", so a restart would end them: "
                  + e.getMessage());
    }
  }
}
