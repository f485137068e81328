/**
 * Gossipsub 1.1, and on it IPNS over pubsub. {@code GossipRouter} is the protocol's logic with no
 * I/O, and runs on one thread.
 */
@NullMarked
package dev.gangway.p2p.pubsub;

import org.jspecify.annotations.NullMarked;
