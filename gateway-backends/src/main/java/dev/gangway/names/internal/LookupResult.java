package dev.gangway.names.internal;

import dev.gangway.failure.GatewayException;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** What looking one name up gave. A look-up that gave nothing either way throws instead. */
public sealed interface LookupResult {
  /**
   * The name points somewhere.
   *
   * @param expiry when this stops being true, even as a last resort
   */
  record Found(ContentPath value, Duration ttl, Instant expiry, Optional<IpnsRecord> record)
      implements LookupResult {}

  /** The name has no record. */
  record Absent(String reason) implements LookupResult {}

  /** The name has records, but they cannot be used; or none could be had. */
  record Failed(GatewayException failure) implements LookupResult {}
}
