package dev.gangway.backend;

import dev.gangway.path.ImmutablePath;
import java.time.Duration;

/**
 * Where a name leads.
 *
 * @param ttl how much longer the path may be cached
 */
public record ResolvedName(ImmutablePath path, Duration ttl) {}
