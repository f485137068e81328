/**
 * Bitswap 1.2.0, and the two versions before it. The client makes each peer a provider that the
 * fetcher can ask; the server answers wants fairly, from what the policy lets it read.
 */
@NullMarked
package dev.gangway.p2p.bitswap;

import org.jspecify.annotations.NullMarked;
