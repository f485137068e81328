/**
 * The gateway's listener: Jetty's connectors and thread pools, the handlers in front of the
 * servlet, the writing of replays, the home page and the access log. The admin and RPC listeners
 * borrow its connectors and token checks. The limits on connections belong in {@code listener}.
 */
@NullMarked
package dev.gangway.server;

import org.jspecify.annotations.NullMarked;
