/**
 * Turns a TCP socket into a secure, multiplexed connection to a known peer: multistream-select,
 * then TLS 1.3 or Noise, then yamux.
 */
@NullMarked
package dev.gangway.p2p.transport.tcp;

import org.jspecify.annotations.NullMarked;
