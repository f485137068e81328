package dev.gangway.listener;

import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToIntFunction;

/** Decides which connections to evict first at a limit. */
final class EvictionOrder {
  /** An honest client's next request, or the rest of its handshake, comes sooner than this. */
  private static final long IDLE_NANOS = Duration.ofSeconds(1).toNanos();

  /**
   * The weight of a busy connection's idle time. It is small because closing a connection with a
   * request in flight wastes work.
   */
  private static final double BUSY_DISCOUNT = 0.02;

  /**
   * A connection is modest, like an ordinary visitor's, if it holds at most this much and its
   * client has at most {@link #MODEST_CONNECTIONS}. One request at a time needs no more, even over
   * TLS.
   */
  private static final int MODEST_BYTES = 96 << 10;

  /** A browser opens six connections to a host. */
  private static final int MODEST_CONNECTIONS = 8;

  private static final long MODEST_NANOS = Duration.ofSeconds(5).toNanos();

  /**
   * The weight of a modest connection's idle time if its request is waiting for the gateway, or if
   * it is a download that began more than a second ago. The time that a request has waited for a
   * worker does not count, or a flood would pass for such downloads.
   */
  private static final double WORKING_DISCOUNT = 0.1;

  /**
   * The weight of a new, modest connection's idle time if its response is waiting for the client.
   */
  private static final double STALLED_DISCOUNT = 0.5;

  /** A visitor on another continent needs this long for a round trip or two. */
  private static final long GRACE_NANOS = Duration.ofMillis(500).toNanos();

  /** The kinds of connection, in the order in which they are evicted. */
  private enum Kind {
    IDLE,
    COSTLY,
    MODEST
  }

  private record Ranked(ClientConnection.Snapshot candidate, Kind kind, double cost) {}

  private EvictionOrder() {}

  /**
   * Returns the candidates in the order of eviction. Idle connections come first, the longest idle
   * leading. In a flood none has been idle for long, so costly connections come next, ranked by
   * idle time times memory times the number of their client's connections. Modest connections come
   * last, so that an ordinary visitor is served whatever others do.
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
   * Returns how much of its grace period an evicted connection had left, or zero if it was not
   * modest. Accepting pauses for that long, since in a fast flood no connection would otherwise
   * last long enough to be served.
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
          each.busy()
              && (!each.stalled() || each.connection().nanosSinceFirstProgress() > IDLE_NANOS);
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
