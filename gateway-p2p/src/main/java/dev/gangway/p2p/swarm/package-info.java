/**
 * The connections to peers: who may have one, which are worth keeping, and who is dialled to have
 * enough. Protocols plug in here.
 */
@NullMarked
package dev.gangway.p2p.swarm;

import org.jspecify.annotations.NullMarked;
