/**
 * libp2p over QUIC v1, on Netty's native codec. QUIC has TLS and streams of its own, so it needs no
 * upgrade, and this package has its own handshake, muxer and stream.
 */
@NullMarked
package dev.gangway.p2p.transport.quic;

import org.jspecify.annotations.NullMarked;
