/**
 * The one place that builds, starts and stops the parts of the program, and that knows the layout
 * of the data directory and backs it up. {@code Gateway.start} lists a server's parts in order.
 * Those parts are given what they need, and read no settings.
 */
@NullMarked
package dev.gangway.app;

import org.jspecify.annotations.NullMarked;
