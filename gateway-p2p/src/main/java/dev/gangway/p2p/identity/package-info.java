/**
 * Who a peer is, and where: our own key, peer IDs, and multiaddrs in text and on the wire. Signed
 * peer records and the routing keys of IPNS names are here too. Nothing in this package does I/O.
 */
@NullMarked
package dev.gangway.p2p.identity;

import org.jspecify.annotations.NullMarked;
