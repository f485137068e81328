package dev.gangway.p2p.swarm;

import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/**
 * Detects a dead connection by pinging a peer that has fallen silent. The transport gives no sign
 * when a peer changes its network, or when a QUIC peer restarts. It is safe for many threads.
 */
final class Liveness {
  static final Duration PING_AFTER = Duration.ofSeconds(1);

  /**
   * How long to wait for the answer to a ping. A few times the previous ping's round trip is added.
   */
  static final Duration ANSWER_WITHIN = Duration.ofSeconds(3);

  private static final int ROUND_TRIPS = 3;

  /**
   * The most silence that one check can add. A longer gap between two checks means that this
   * process was paused, and could not have heard the peer.
   */
  private static final Duration LONGEST_GAP = Duration.ofSeconds(1);

  /** What is to be done. */
  enum Step {
    NOTHING,
    PING,
    CLOSE
  }

  private volatile boolean heard;

  // Guarded by this.
  private Optional<Instant> checkedAt = Optional.empty();
  private Instant heardAt = Instant.MAX;
  private Duration silence = Duration.ZERO;
  private Duration roundTrip = Duration.ZERO;
  private boolean pinged;

  /** Notes that the peer has sent something. Any bytes count, not only the answer to a ping. */
  void heard() {
    heard = true;
  }

  /**
   * Returns when the peer was last heard, rounded up to the next check, or {@link Instant#MAX} if
   * that check has not run yet.
   */
  synchronized Instant heardAt() {
    return heard ? Instant.MAX : heardAt;
  }

  synchronized boolean isPinging() {
    return pinged && !heard;
  }

  /** Call it a few times a second. Silence counts only while we wait for the peer. */
  synchronized Step check(boolean awaited, Instant now) {
    Duration gap =
        Collections.min(List.of(Duration.between(checkedAt.orElse(now), now), LONGEST_GAP));
    heardAt = heard || checkedAt.isEmpty() ? now : heardAt;
    checkedAt = Optional.of(now);
    if (heard || (!awaited && !pinged)) {
      roundTrip = pinged ? silence : roundTrip;
      heard = false;
      pinged = false;
      silence = Duration.ZERO;
      return Step.NOTHING;
    }
    silence = silence.plus(gap);
    if (pinged) {
      Duration limit =
          ANSWER_WITHIN.plus(
              Collections.min(List.of(roundTrip, ANSWER_WITHIN)).multipliedBy(ROUND_TRIPS));
      return silence.compareTo(limit) < 0 ? Step.NOTHING : Step.CLOSE;
    }
    if (silence.compareTo(PING_AFTER) < 0) {
      return Step.NOTHING;
    }
    pinged = true;
    silence = Duration.ZERO;
    return Step.PING;
  }
}
