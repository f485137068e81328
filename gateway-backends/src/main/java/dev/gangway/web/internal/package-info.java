/**
 * The HTTP client itself, on Jetty. It says what went wrong on the wire, and knows nothing of
 * sources or of whose fault a failure is.
 */
@NullMarked
package dev.gangway.web.internal;

import org.jspecify.annotations.NullMarked;
