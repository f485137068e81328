package dev.gangway.p2p.swarm;

import dev.gangway.net.Subnet;
import dev.gangway.p2p.identity.PeerId;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** Chooses the inbound connection that makes way for a new one. */
final class InboundEviction {
  /** An inbound connection. {@code value} is that of its tags. */
  record Candidate<T>(
      T connection,
      ConnectionGater.Remote remote,
      boolean isProtected,
      double value,
      Instant heardAt) {}

  private InboundEviction() {}

  /**
   * A peer that comes back replaces its own oldest connection, which is probably dead. Otherwise,
   * once there are {@code limit} connections, the most crowded subnet loses its least valuable one,
   * or among equals the one that has been idle longest.
   *
   * @param alike the connections that count against the same limit, the oldest first
   */
  static <T> Optional<T> choose(PeerId newcomer, List<Candidate<T>> alike, int limit) {
    List<Candidate<T>> own =
        alike.stream().filter(each -> each.remote().id().equals(newcomer)).toList();
    if (own.size() >= ConnectionGater.MAX_PER_PEER) {
      return Optional.of(own.get(0).connection());
    }
    if (alike.size() < limit) {
      return Optional.empty();
    }
    Map<Optional<Subnet>, Long> crowds =
        alike.stream()
            .collect(Collectors.groupingBy(InboundEviction::subnetOf, Collectors.counting()));
    return alike.stream()
        .filter(each -> !each.isProtected())
        .min(
            Comparator.<Candidate<T>>comparingLong(each -> -crowds.getOrDefault(subnetOf(each), 0L))
                .thenComparingDouble(Candidate::value)
                .thenComparing(Candidate::heardAt))
        .map(Candidate::connection);
  }

  private static Optional<Subnet> subnetOf(Candidate<?> candidate) {
    return candidate.remote().address().map(ConnectionGater::subnetOf);
  }
}
