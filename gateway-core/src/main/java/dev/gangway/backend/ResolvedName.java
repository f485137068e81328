package dev.gangway.backend;

import dev.gangway.path.ImmutablePath;
import java.time.Duration;

/**
 * Where a name leads.
 *
 * @param ttl how much longer that may be relied on
 */
public record ResolvedName(ImmutablePath path, Duration ttl) {}
