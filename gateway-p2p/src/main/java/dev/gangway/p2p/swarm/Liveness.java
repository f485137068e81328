package dev.gangway.p2p.swarm;

import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/**
 * Finds out that a QUIC connection is dead. A peer that has restarted drops our packets without a
 * word, where TCP would get a reset. It is safe for many threads.
 */
final class Liveness {
  static final Duration PING_AFTER = Duration.ofSeconds(2);
  static final Duration DEAD_AFTER = Duration.ofSeconds(6);

  /** What is to be done. */
  enum Step {
    NOTHING,
    PING,
    CLOSE
  }

  private volatile boolean heard;
  private Optional<Instant> silentSince = Optional.empty();
  private boolean pinged;

  /** Any bytes will do. */
  void heard() {
    heard = true;
  }

  /** Call it often. Silence counts only while we wait for the peer. */
  synchronized Step check(boolean awaited, Instant now) {
    if (heard || (!awaited && !pinged)) {
      heard = false;
      pinged = false;
      silentSince = Optional.empty();
      return Step.NOTHING;
    }
    silentSince = silentSince.or(() -> Optional.of(now));
    if (pinged) {
      return now.isBefore(silentSince.orElseThrow().plus(DEAD_AFTER)) ? Step.NOTHING : Step.CLOSE;
    }
    pinged = !now.isBefore(silentSince.orElseThrow().plus(PING_AFTER));
    return pinged ? Step.PING : Step.NOTHING;
  }
}
