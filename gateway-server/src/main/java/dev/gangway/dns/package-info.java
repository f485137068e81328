/**
 * The transports by which the program reaches a DNS server other than directly: over HTTPS with its
 * own HTTP client, and by TCP through a proxy. Resolving and caching names belongs in {@code
 * names}.
 */
@NullMarked
package dev.gangway.dns;

import org.jspecify.annotations.NullMarked;
