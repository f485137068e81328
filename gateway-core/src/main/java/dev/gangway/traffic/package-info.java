/**
 * The hooks through which a program decides what is served and to whom, and learns what was. The
 * servlet calls them on the request's own thread.
 */
@NullMarked
package dev.gangway.traffic;

import org.jspecify.annotations.NullMarked;
