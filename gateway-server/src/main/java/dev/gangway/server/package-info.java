/** Jetty, set up to run the gateway, and the home page. Only wiring belongs here. */
@NullMarked
package dev.gangway.server;

import org.jspecify.annotations.NullMarked;
