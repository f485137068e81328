/**
 * Many streams over one connection, each with its own flow control. Frames are handled on Netty's
 * thread; streams block, like the rest of Gangway.
 */
@NullMarked
package dev.gangway.p2p.mux;

import org.jspecify.annotations.NullMarked;
