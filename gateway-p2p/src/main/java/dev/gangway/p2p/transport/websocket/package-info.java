/** libp2p over WebSocket, plain or within TLS. The large pinning services offer only this. */
@NullMarked
package dev.gangway.p2p.transport.websocket;

import org.jspecify.annotations.NullMarked;
