/**
 * Circuit relay v2, and the hole punching (DCUtR) that turns a relayed connection into a direct
 * one. Only the client is here: we dial through relays and keep reservations at them, but relay for
 * nobody.
 */
@NullMarked
package dev.gangway.p2p.relay;

import org.jspecify.annotations.NullMarked;
