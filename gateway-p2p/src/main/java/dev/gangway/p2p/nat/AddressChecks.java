package dev.gangway.p2p.nat;

import dev.gangway.p2p.identity.TransportAddress;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What AutoNAT has shown of each address that may be ours, and which to check next. It does no I/O,
 * and is safe for many threads.
 */
final class AddressChecks {
  static final Duration SOON = Duration.ofSeconds(5);

  /**
   * The wait after a server did not try an address. A server takes only 12 requests a minute from
   * one peer.
   */
  static final Duration AFTER_REFUSAL = Duration.ofSeconds(30);

  static final Duration SELDOM = Duration.ofMinutes(10);

  /**
   * One server may be wrong, so an address that has worked is given up only when this many checks
   * fail in a row.
   */
  static final int FAILURES_TO_DOUBT = 3;

  private record Check(boolean reached, int failures, Instant dueAt) {}

  private static final Check UNCHECKED = new Check(false, 0, Instant.EPOCH);

  private final Map<TransportAddress, Check> checks = new LinkedHashMap<>();
  private List<TransportAddress> forwarded = List.of();

  /** Forgets all but these candidates, and returns the one that is most overdue. */
  synchronized Optional<TransportAddress> due(List<TransportAddress> candidates, Instant now) {
    checks.keySet().retainAll(candidates);
    candidates.forEach(address -> checks.putIfAbsent(address, UNCHECKED));
    return checks.entrySet().stream()
        .filter(each -> !now.isBefore(each.getValue().dueAt()))
        .min(Comparator.comparing(each -> each.getValue().dueAt()))
        .map(Map.Entry::getKey);
  }

  /** Has an address checked at once when the router begins to forward it, unless it works. */
  synchronized void forwarded(List<TransportAddress> addresses) {
    for (TransportAddress address : addresses) {
      if (!forwarded.contains(address)) {
        checks.computeIfPresent(
            address,
            (key, last) ->
                last.reached()
                    ? last
                    : new Check(false, Math.min(1, last.failures()), Instant.EPOCH));
      }
    }
    forwarded = addresses;
  }

  synchronized void record(TransportAddress address, AutoNatClient.Result result, Instant now) {
    checks.computeIfPresent(
        address,
        (key, last) ->
            switch (result) {
              case REACHED -> new Check(true, 0, now.plus(SELDOM));
              case NOT_TRIED -> new Check(last.reached(), last.failures(), now.plus(AFTER_REFUSAL));
              case NOT_REACHED -> {
                boolean sure = last.failures() + 1 >= FAILURES_TO_DOUBT;
                yield new Check(
                    last.reached() && !sure, last.failures() + 1, now.plus(sure ? SELDOM : SOON));
              }
            });
  }

  synchronized List<TransportAddress> reached() {
    return checks.entrySet().stream()
        .filter(each -> each.getValue().reached())
        .map(Map.Entry::getKey)
        .toList();
  }

  /** Whether some address has failed, and none works. */
  synchronized boolean areAllFailing() {
    return reached().isEmpty() && checks.values().stream().anyMatch(check -> check.failures() > 0);
  }
}
