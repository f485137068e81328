/**
 * Finds peers on the local network by multicast DNS, and answers their queries. The caller decides
 * whether to dial the peers that are found.
 */
@NullMarked
package dev.gangway.p2p.mdns;

import org.jspecify.annotations.NullMarked;
