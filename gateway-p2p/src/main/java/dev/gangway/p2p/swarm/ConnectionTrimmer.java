package dev.gangway.p2p.swarm;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Chooses the connections to close. */
final class ConnectionTrimmer {
  record Candidate<T>(
      T connection, boolean inbound, boolean isProtected, Duration age, double value) {}

  private ConnectionTrimmer() {}

  /**
   * Returns the connections to close so that {@code keep} remain, the least valuable first. An
   * outbound connection is chosen only while the outbound ones alone exceed {@code keep}, so
   * inbound ones cannot displace it. Connections younger than {@code grace} are not counted, or a
   * crowd of newcomers would have every older one closed.
   */
  static <T> List<T> choose(List<Candidate<T>> open, int keep, Duration grace) {
    List<Candidate<T>> all =
        open.stream()
            .filter(each -> each.isProtected() || each.age().compareTo(grace) >= 0)
            .toList();
    long spareOutbound = all.stream().filter(each -> !each.inbound()).count() - keep;
    List<T> chosen = new ArrayList<>();
    for (Candidate<T> next :
        all.stream()
            .filter(each -> !each.isProtected())
            .sorted(
                Comparator.<Candidate<T>>comparingDouble(Candidate::value)
                    .thenComparing(Candidate::age))
            .toList()) {
      if (all.size() - chosen.size() > keep && (next.inbound() || spareOutbound-- > 0)) {
        chosen.add(next.connection());
      }
    }
    return chosen;
  }
}
