/**
 * Dials and accepts TCP sockets, and hands them to the upgrade in the parent package. Dials go
 * through an HTTP or SOCKS5 proxy if one is set. The WebSocket transport uses these sockets too.
 */
@NullMarked
package dev.gangway.p2p.transport.tcp;

import org.jspecify.annotations.NullMarked;
