/**
 * Circuit relay v2, as a client, and the hole punching that turns a relayed connection into a
 * direct one.
 */
@NullMarked
package dev.gangway.p2p.relay;

import org.jspecify.annotations.NullMarked;
