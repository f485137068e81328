/** Finds peers on the local network by multicast DNS. */
@NullMarked
package dev.gangway.p2p.mdns;

import org.jspecify.annotations.NullMarked;
