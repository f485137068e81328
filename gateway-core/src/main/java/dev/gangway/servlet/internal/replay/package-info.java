/**
 * Keeps what the pipeline has made of a request, so that the next like it can be answered on an
 * event loop. It has no HTTP rules of its own.
 */
@NullMarked
package dev.gangway.servlet.internal.replay;

import org.jspecify.annotations.NullMarked;
