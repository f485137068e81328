/**
 * Records the responses that the pipeline makes, so that an identical request can be answered on an
 * event loop without running the pipeline. It decides what is kept and for how long; the HTTP rules
 * stay in the {@code http} package.
 */
@NullMarked
package dev.gangway.servlet.internal.replay;

import org.jspecify.annotations.NullMarked;
