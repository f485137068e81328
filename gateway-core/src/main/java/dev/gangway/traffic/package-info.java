/**
 * The hooks through which an embedding program decides what is served and to whom, and learns how
 * each request ended. They must be thread-safe: besides request threads, a server's event loop and
 * the thread that enforces timeouts call them, and the calls for one request may come from
 * different threads.
 */
@NullMarked
package dev.gangway.traffic;

import org.jspecify.annotations.NullMarked;
