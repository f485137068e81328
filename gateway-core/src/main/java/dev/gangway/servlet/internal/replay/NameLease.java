package dev.gangway.servlet.internal.replay;

import java.time.Duration;
import java.util.Optional;

/**
 * Permission to assume, for half a second, that a site's DNSLink or IPNS name still resolves as it
 * last did. All recorded responses of the site share one lease, and any request for the site that
 * goes through the pipeline renews it.
 */
public final class NameLease {
  /**
   * How long a lease lasts. It is under a second, the unit of a TTL, so the {@code max-age} that a
   * replay repeats is never a whole second out.
   */
  private static final long NANOS = Duration.ofMillis(500).toNanos();

  /**
   * The lease that a response depends on. With {@code followsTtl}, its {@code Cache-Control} is the
   * name's TTL.
   */
  record Hold(NameLease lease, boolean followsTtl) {
    Optional<String> cacheControl() {
      return followsTtl ? lease.cacheControl : Optional.empty();
    }
  }

  private final Object target;
  private volatile long until = System.nanoTime();
  private volatile Optional<String> cacheControl = Optional.empty();

  /**
   * {@code target} is the whole result of the look-ups, compared by {@code equals} to detect a
   * change.
   */
  NameLease(Object target) {
    this.target = target;
  }

  boolean isFor(Object other) {
    return target.equals(other);
  }

  void renew(long resolvedAt, Optional<String> caching) {
    cacheControl = caching;
    until = resolvedAt + NANOS;
  }

  void revoke() {
    until = System.nanoTime();
  }

  boolean holdsAt(long now) {
    return now - until < 0;
  }
}
