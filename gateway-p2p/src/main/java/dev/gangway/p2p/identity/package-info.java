/** Who a peer is, and where: our own key, peer IDs, and their addresses in text and on the wire. */
@NullMarked
package dev.gangway.p2p.identity;

import org.jspecify.annotations.NullMarked;
