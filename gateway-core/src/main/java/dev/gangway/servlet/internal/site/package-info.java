/**
 * A website's {@code _redirects} and {@code _headers} files: reading and parsing them, matching
 * paths against their rules, and reporting their faults. It also decides which headers a site may
 * set. Applying the results to a response is the renderers' job.
 */
@NullMarked
package dev.gangway.servlet.internal.site;

import org.jspecify.annotations.NullMarked;
