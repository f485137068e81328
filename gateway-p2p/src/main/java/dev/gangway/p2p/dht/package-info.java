/**
 * A client of the Kademlia DHTs, public and local, that finds providers, peers and IPNS records. It
 * stores nothing for others, and announces nothing.
 */
@NullMarked
package dev.gangway.p2p.dht;

import org.jspecify.annotations.NullMarked;
