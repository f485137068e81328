package dev.gangway.p2p.pubsub;

import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/** The names that are followed, and the newest record of each. It is safe for many threads. */
final class FollowedNames {
  static final int MAX_NAMES = 512;
  static final Duration UNUSED_FOR = Duration.ofHours(1);

  /**
   * How long an unused name with no record is followed. This is short, since anyone can fill the
   * table by asking for names that do not exist.
   */
  static final Duration WITHOUT_RECORD_FOR = Duration.ofMinutes(1);

  private static final class Followed {
    Instant usedAt;
    Optional<IpnsRecord> best = Optional.empty();
    boolean unread;
    boolean own;

    Followed(Instant usedAt) {
      this.usedAt = usedAt;
    }
  }

  private final InstantSource clock;
  private final Map<IpnsName.Key, Followed> names = new HashMap<>();

  FollowedNames(InstantSource clock) {
    this.clock = clock;
  }

  /**
   * Follows a name, or returns false if too many are followed. A name of our {@code own} is always
   * taken, and is followed for as long as its record is valid.
   */
  synchronized boolean follow(IpnsName.Key name, boolean own) {
    if (!own && !names.containsKey(name) && names.size() >= MAX_NAMES) {
      return false;
    }
    Followed followed = names.computeIfAbsent(name, unused -> new Followed(clock.instant()));
    followed.usedAt = clock.instant();
    followed.own |= own;
    return true;
  }

  synchronized void use(IpnsName.Key name) {
    Optional.ofNullable(names.get(name)).ifPresent(followed -> followed.usedAt = clock.instant());
  }

  synchronized Optional<IpnsRecord> best(IpnsName.Key name) {
    return Optional.ofNullable(names.get(name))
        .flatMap(followed -> followed.best)
        .filter(record -> record.isValidAt(clock.instant()));
  }

  /**
   * Keeps a record if it is the newest of a followed name, and returns whether it was.
   *
   * @param update whether it is news to the name cache, which will {@link #takeUpdate} it
   */
  synchronized boolean offer(IpnsRecord record, boolean update) {
    Followed followed = names.get(record.name());
    if (followed == null
        || !record.isValidAt(clock.instant())
        || best(record.name()).filter(known -> !record.isNewerThan(known)).isPresent()) {
      return false;
    }
    followed.best = Optional.of(record);
    followed.unread = update;
    return true;
  }

  synchronized Optional<IpnsRecord> takeUpdate(IpnsName.Key name) {
    Followed followed = names.get(name);
    if (followed == null || !followed.unread) {
      return Optional.empty();
    }
    followed.unread = false;
    return best(name);
  }

  /** Drops those names that match, and returns them. */
  synchronized List<IpnsName.Key> drop(Predicate<IpnsName.Key> unwanted) {
    List<IpnsName.Key> dropped = names.keySet().stream().filter(unwanted).toList();
    dropped.forEach(names::remove);
    return dropped;
  }

  /** Drops the names that have not been used for too long, and returns them. */
  synchronized List<IpnsName.Key> expire() {
    List<IpnsName.Key> expired =
        names.entrySet().stream()
            .filter(
                each -> {
                  boolean hasRecord = best(each.getKey()).isPresent();
                  return !(hasRecord && each.getValue().own)
                      && !clock
                          .instant()
                          .isBefore(
                              each.getValue()
                                  .usedAt
                                  .plus(hasRecord ? UNUSED_FOR : WITHOUT_RECORD_FOR));
                })
            .map(Map.Entry::getKey)
            .toList();
    expired.forEach(names::remove);
    return expired;
  }
}
