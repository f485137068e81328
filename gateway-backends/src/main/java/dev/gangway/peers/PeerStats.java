package dev.gangway.peers;

import java.time.Duration;
import java.time.Instant;

/**
 * What is remembered of a peer, also across restarts.
 *
 * @param latency a moving average of its time to answer; zero if it has never been asked
 * @param success a moving average of its answers, where a good one counts 1 and a failure 0
 * @param lastSeen when it last answered, or else when we learned of it
 * @param pausedUntil the end of the pause that it has asked for
 */
public record PeerStats(
    String id,
    Duration latency,
    double success,
    long failures,
    long bytesUp,
    long bytesDown,
    BanScore banScore,
    Instant lastSeen,
    Instant pausedUntil) {
  static PeerStats fresh(String id, Instant now) {
    return new PeerStats(id, Duration.ZERO, 1, 0, 0, 0, BanScore.ZERO, now, Instant.EPOCH);
  }
}
