package dev.gangway.peers;

import java.time.Duration;
import java.time.Instant;

/**
 * How badly a peer or client has behaved. The {@code lasting} part never shrinks; the {@code
 * decaying} part halves every minute, and is gone after 30 minutes.
 *
 * @param at when {@code decaying} had that value
 */
public record BanScore(int lasting, double decaying, Instant at) {
  public static final BanScore ZERO = new BanScore(0, 0, Instant.EPOCH);

  /** The score that earns a ban. */
  public static final int LIMIT = 100;

  private static final Duration HALF_LIFE = Duration.ofSeconds(60);
  private static final Duration LIFETIME = Duration.ofMinutes(30);

  public BanScore plus(int moreLasting, int moreDecaying, Instant now) {
    return moreDecaying == 0
        ? new BanScore(lasting + moreLasting, decaying, at)
        : new BanScore(lasting + moreLasting, decayed(now) + moreDecaying, now);
  }

  public int valueAt(Instant now) {
    return lasting + (int) Math.round(decayed(now));
  }

  private double decayed(Instant now) {
    Duration age = Duration.between(at, now);
    return age.compareTo(LIFETIME) >= 0
        ? 0
        : decaying * Math.pow(0.5, Math.max(0, age.toMillis()) / (double) HALF_LIFE.toMillis());
  }
}
