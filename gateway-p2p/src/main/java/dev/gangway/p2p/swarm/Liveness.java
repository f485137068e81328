package dev.gangway.p2p.swarm;

import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/**
 * Finds out that a connection is dead. Nothing says so when a peer changes its network, or when one
 * that speaks QUIC restarts. It is safe for many threads.
 */
final class Liveness {
  static final Duration PING_AFTER = Duration.ofSeconds(1);

  /** How long a ping is waited for, beside a few of the last one's round trips. */
  static final Duration ANSWER_WITHIN = Duration.ofSeconds(3);

  private static final int ROUND_TRIPS = 3;

  /**
   * A longer gap between two checks is a pause of our own, in which we could not have heard the
   * peer.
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

  /** Any bytes will do. */
  void heard() {
    heard = true;
  }

  /** Returns the time of the last check before which the peer had sent something. */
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
