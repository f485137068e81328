/**
 * The seam between HTTP and content. The servlet knows only {@code Backend}; an embedder implements
 * it, or takes one from gateway-backends.
 */
@NullMarked
package dev.gangway.backend;

import org.jspecify.annotations.NullMarked;
