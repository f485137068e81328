/**
 * libp2p's two security protocols, TLS 1.3 and Noise. Each encrypts a connection and proves who the
 * peer is.
 */
@NullMarked
package dev.gangway.p2p.security;

import org.jspecify.annotations.NullMarked;
