package dev.gangway.listener;

import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToIntFunction;

/** Chooses the connections that make way for others. */
final class EvictionOrder {
  /** An honest client's next request, or the rest of its handshake, comes sooner than this. */
  private static final long IDLE_NANOS = Duration.ofSeconds(1).toNanos();

  /** To close a connection with a request in flight loses work, so its idle time counts less. */
  private static final double BUSY_DISCOUNT = 0.02;

  private record Ranked(ClientConnection.Snapshot candidate, boolean idle, double cost) {}

  private EvictionOrder() {}

  /**
   * The longest idle go first. In a flood none has been idle for long, and then those go first that
   * have pinned the most for the longest, times the connections of their client.
   */
  static List<ClientConnection.Snapshot> sort(
      List<ClientConnection.Snapshot> candidates,
      ToIntFunction<ClientConnection> connectionsOfItsClient,
      long now) {
    return candidates.stream()
        .map(
            each -> {
              double time = now - each.activeAt() + 1;
              boolean idle = !each.busy() && time > IDLE_NANOS;
              return new Ranked(
                  each,
                  idle,
                  idle
                      ? time
                      : time
                          * each.bytes()
                          * connectionsOfItsClient.applyAsInt(each.connection())
                          * (each.busy() ? BUSY_DISCOUNT : 1));
            })
        .sorted(Comparator.comparing(Ranked::idle).thenComparingDouble(Ranked::cost).reversed())
        .map(Ranked::candidate)
        .toList();
  }
}
