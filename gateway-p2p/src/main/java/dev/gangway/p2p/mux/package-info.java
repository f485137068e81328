/**
 * Many streams over one connection, each with its own flow control: the interfaces that yamux and
 * QUIC share, yamux itself, varint framing, and the accounting of the memory that peers take. No
 * stream blocks or holds a thread; reads and writes return futures, which complete on Netty's event
 * loops.
 */
@NullMarked
package dev.gangway.p2p.mux;

import org.jspecify.annotations.NullMarked;
