/**
 * The connections to peers: how they are dialled, who may have one, and which are worth keeping.
 * Protocols register their stream handlers here. Identify and ping, which the swarm itself needs,
 * are here too.
 */
@NullMarked
package dev.gangway.p2p.swarm;

import org.jspecify.annotations.NullMarked;
