package dev.gangway.acme;

import dev.gangway.acme.OrderLog.Visit;
import java.time.Duration;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Limits the names that get their first certificate because someone visits them. Anyone can point
 * names at a published site, so the names under one domain may use only a part of each limit. It is
 * safe for many threads.
 */
final class OnDemandQuota {
  private static final Logger LOG = LoggerFactory.getLogger(OnDemandQuota.class);

  static final int NEW_NAMES_AN_HOUR = 10;
  static final int NEW_NAMES_OF_A_DOMAIN = 4;
  private static final int MAX_NAMES = 1000;
  private static final int MAX_NAMES_OF_A_DOMAIN = 50;

  private final InstantSource clock;
  private final OrderLog log;
  private Optional<Visit> refused = Optional.empty();

  OnDemandQuota(OrderLog log, InstantSource clock) {
    this.log = log;
    this.clock = clock;
  }

  /**
   * Returns whether the quota has room for a new name, and if so counts the name. {@code held} are
   * the names that already have a certificate.
   */
  synchronized boolean admit(String name, Set<String> held) {
    List<String> admitted = log.admittedSince(clock.instant().minus(Duration.ofHours(1)));
    Predicate<String> related = other -> domainOf(other).equals(domainOf(name));
    boolean room =
        admitted.size() < NEW_NAMES_AN_HOUR
            && held.size() < MAX_NAMES
            && admitted.stream().filter(related).count() < NEW_NAMES_OF_A_DOMAIN
            && held.stream().filter(related).count() < MAX_NAMES_OF_A_DOMAIN;
    if (room) {
      log.admit(name);
    } else if (alert().isEmpty()) {
      refused = Optional.of(new Visit(name, clock.instant()));
      alert().ifPresent(LOG::warn);
    }
    return room;
  }

  /** Returns a message for the operator if a name has been refused within the last hour. */
  synchronized Optional<String> alert() {
    return refused
        .filter(this::isRecent)
        .map(
            visit ->
                visit.name()
                    + " got no certificate, as too many are asked for on demand; if it is yours,"
                    + " give it as --acme-domain");
  }

  private boolean isRecent(Visit visit) {
    return visit.at().plus(Duration.ofHours(1)).isAfter(clock.instant());
  }

  /** Returns a name's last two labels, or its last three under a suffix such as co.uk. */
  private static String domainOf(String name) {
    List<String> labels = List.of(name.split("\\.", -1));
    int count = name.matches(".*\\.(ac|co|com|edu|gov|net|org)\\.[a-z]{2}") ? 3 : 2;
    return String.join(".", labels.subList(Math.max(0, labels.size() - count), labels.size()));
  }
}
