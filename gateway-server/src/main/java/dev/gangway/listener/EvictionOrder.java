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

  /** One request at a time takes no more than this, even over TLS. */
  private static final int MODEST_BYTES = 96 << 10;

  /** A browser opens six connections to a host. */
  private static final int MODEST_CONNECTIONS = 8;

  private static final long MODEST_NANOS = Duration.ofSeconds(5).toNanos();

  /**
   * Among modest connections, idle time counts less for one whose request is waiting for us, and
   * for a download that has lasted.
   */
  private static final double WORKING_DISCOUNT = 0.1;

  /** The same for a new connection whose response is waiting for the client. */
  private static final double STALLED_DISCOUNT = 0.5;

  /** A visitor on another continent needs this long for a round trip or two. */
  private static final long GRACE_NANOS = Duration.ofMillis(500).toNanos();

  /** The kinds of connection, in the order in which they go. */
  private enum Kind {
    IDLE,
    COSTLY,
    MODEST
  }

  private record Ranked(ClientConnection.Snapshot candidate, Kind kind, double cost) {}

  private EvictionOrder() {}

  /**
   * The longest idle go first. In a flood none has been idle for long, and then those go first that
   * have pinned the most for the longest, times the connections of their client. What an ordinary
   * visitor has goes last, so a newcomer is served whatever others do.
   */
  static List<ClientConnection.Snapshot> sort(
      List<ClientConnection.Snapshot> candidates,
      ToIntFunction<ClientConnection> connectionsOfItsClient,
      long now) {
    return candidates.stream()
        .map(each -> rank(each, connectionsOfItsClient.applyAsInt(each.connection()), now))
        .sorted(Comparator.comparing(Ranked::kind).thenComparingDouble(ranked -> -ranked.cost()))
        .map(Ranked::candidate)
        .toList();
  }

  /**
   * Returns how much too early a victim goes, if it may be an ordinary visitor. Accepting then
   * waits that long, or in a fast flood no connection would last long enough to be served.
   */
  static long graceLeft(ClientConnection.Snapshot victim, int ofItsClient, long now) {
    return isModest(victim, ofItsClient) ? Math.max(0, GRACE_NANOS - (now - victim.activeAt())) : 0;
  }

  private static boolean isModest(ClientConnection.Snapshot each, int ofItsClient) {
    return each.bytes() <= MODEST_BYTES && ofItsClient <= MODEST_CONNECTIONS;
  }

  private static Ranked rank(ClientConnection.Snapshot each, int ofItsClient, long now) {
    double time = now - each.activeAt() + 1;
    double cost = time * each.bytes() * ofItsClient;
    if (isModest(each, ofItsClient) && time < MODEST_NANOS) {
      boolean working =
          each.busy() && (!each.stalled() || now - each.connection().openedAt() > IDLE_NANOS);
      return new Ranked(
          each,
          Kind.MODEST,
          time * (working ? WORKING_DISCOUNT : each.busy() ? STALLED_DISCOUNT : 1));
    }
    return !each.busy() && time > IDLE_NANOS
        ? new Ranked(each, Kind.IDLE, time)
        : new Ranked(each, Kind.COSTLY, cost * (each.busy() ? BUSY_DISCOUNT : 1));
  }
}
