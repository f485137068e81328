/**
 * The Kademlia DHTs, public and local. The client finds providers, peers and IPNS records, and
 * publishes our own provider and IPNS records. The server, if it is turned on, answers queries and
 * stores other peers' records.
 */
@NullMarked
package dev.gangway.p2p.dht;

import org.jspecify.annotations.NullMarked;
