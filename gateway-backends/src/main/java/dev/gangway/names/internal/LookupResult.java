package dev.gangway.names.internal;

import dev.gangway.failure.GatewayException;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/**
 * The result of looking one name up. A look-up that gets no answer at all throws, and the cache
 * keeps that as {@link Failed}.
 */
public sealed interface LookupResult {
  /**
   * The name points somewhere.
   *
   * @param expiry when the answer may no longer be used, not even as a stale one while look-ups
   *     fail
   */
  record Found(ContentPath value, Duration ttl, Instant expiry, Optional<IpnsRecord> record)
      implements LookupResult {}

  /** The name has no record. */
  record Absent(String reason) implements LookupResult {}

  /** The name has records, but they cannot be used; or none could be had. */
  record Failed(GatewayException failure) implements LookupResult {}
}
