package dev.gangway.pins;

import dev.gangway.names.RecordSource;
import dev.gangway.names.ShortcutRecords;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * The answers that a server gives for the names that are followed, in place of a look-up. They lead
 * to the versions that are held whole. It is safe for many threads, and its look-ups never block.
 */
public final class FollowedNames {
  private static final Duration EARLIEST_WARNING = Duration.ofHours(12);
  private static final Duration STALE_AFTER = Duration.ofDays(1);
  private static final int MAX_WARNINGS = 20;

  private record Answers(long revision, Map<String, ContentPath> links, Set<String> keys) {}

  private final PinQueue queue;
  private final AtomicLong changes = new AtomicLong();
  private volatile Answers answers = new Answers(-1, Map.of(), Set.of());

  public FollowedNames(PinQueue queue) {
    this.queue = queue;
  }

  /**
   * Takes up what any process has changed, and has {@code forget} drop the cached answers. It costs
   * one query if nothing has changed.
   */
  public synchronized void refresh(Consumer<IpnsName> forget) throws IOException {
    long revision =
        queue.database().read(0L, db -> db.number("SELECT value FROM facts WHERE name = 'names'"));
    if (revision != answers.revision()) {
      Map<String, ContentPath> links = new HashMap<>();
      Set<String> keys = new HashSet<>();
      // Two entries may lead through one name. The later answer is then the one that counts.
      for (HeldName name :
          followed().stream()
              .flatMap(pin -> pin.held().stream())
              .sorted(Comparator.comparing(HeldName::since))
              .toList()) {
        name.links().forEach((domain, value) -> links.put(domain, ContentPath.parse(value)));
        keys.addAll(name.keys());
      }
      Answers before = answers;
      answers = new Answers(revision, links, keys);
      Stream.of(before.keys(), keys, before.links().keySet(), links.keySet())
          .flatMap(Set::stream)
          .map(IpnsName::parse)
          .forEach(forget);
      changes.incrementAndGet();
    }
  }

  /** Returns a number that grows whenever an answer may have changed. */
  public long revision() {
    return changes.get();
  }

  /** Returns the DNSLink that is held for a domain. */
  public Optional<ContentPath> linkOf(IpnsName name) {
    Map<String, ContentPath> links = answers.links();
    return links.isEmpty() ? Optional.empty() : Optional.ofNullable(links.get(name.toString()));
  }

  /**
   * Returns a source that gives a followed key's stored record for as long as that is valid, and
   * otherwise asks {@code others}.
   */
  public RecordSource before(RecordSource others) {
    return new ShortcutRecords(
        key ->
            answers.keys().contains(key.toString())
                ? queue
                    .store()
                    .records()
                    .findIntact(key)
                    .filter(record -> record.isValidAt(queue.clock().instant()))
                : Optional.empty(),
        others,
        found -> {});
  }

  /**
   * Returns a warning for each name whose record will soon expire, or that has not been updated for
   * a day.
   */
  public List<String> warnings() throws IOException {
    return warnings(STALE_AFTER);
  }

  /**
   * As {@link #warnings()}, for the names that have failed to update for longer than {@code
   * patience}.
   */
  public List<String> warnings(Duration patience) throws IOException {
    Instant now = queue.clock().instant();
    return followed().stream()
        .flatMap(pin -> warningOf(pin, now, patience).stream())
        .limit(MAX_WARNINGS)
        .toList();
  }

  private List<QueuedPin> followed() throws IOException {
    return queue
        .database()
        .read(List.of(), db -> PinRows.select(db, PinRows.FOLLOWED + " AND held IS NOT NULL"));
  }

  /** An owner renews a record at about half of its life, so the warning comes with a third left. */
  private static Optional<String> warningOf(QueuedPin pin, Instant now, Duration patience) {
    HeldName held = pin.held().orElseThrow();
    String name = pin.request().target();
    if (held.expiry().isPresent()) {
      Instant expiry = held.expiry().get();
      Duration notice =
          Collections.min(
              List.of(EARLIEST_WARNING, Duration.between(held.since(), expiry).dividedBy(3)));
      if (now.isAfter(expiry.minus(notice))) {
        return Optional.of(
            "the record of "
                + name
                + (now.isBefore(expiry) ? " ends at " : " ended at ")
                + expiry.truncatedTo(ChronoUnit.SECONDS)
                + ", and no newer one is held; only its key's owner can renew it");
      }
    }
    return pin.failingSince()
        .filter(since -> now.isAfter(since.plus(patience)))
        .map(
            since ->
                name
                    + " has not been updated since "
                    + since.truncatedTo(ChronoUnit.SECONDS)
                    + ": "
                    + pin.cause().orElse(""));
  }
}
