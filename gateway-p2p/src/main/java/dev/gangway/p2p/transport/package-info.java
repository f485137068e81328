/**
 * What the transports share: their interface, multistream-select, and the upgrade that adds TLS 1.3
 * or Noise, and then yamux, to a stream of bytes. Each transport has a subpackage.
 */
@NullMarked
package dev.gangway.p2p.transport;

import org.jspecify.annotations.NullMarked;
