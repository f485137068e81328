package dev.gangway.servlet.internal.replay;

import java.time.Duration;
import java.util.Optional;

/**
 * The right to assume for a moment that a site's names lead where they did. All replies of the site
 * share it, and any request for the site that goes through the pipeline renews it.
 */
public final class NameLease {
  /** Less than the second in which a TTL is counted. */
  private static final long NANOS = Duration.ofMillis(500).toNanos();

  private final Object target;
  private volatile long until = System.nanoTime();
  private volatile Optional<String> cacheControl = Optional.empty();

  /** {@code target} is all that the names decided. */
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

  Optional<String> cacheControl() {
    return cacheControl;
  }
}
