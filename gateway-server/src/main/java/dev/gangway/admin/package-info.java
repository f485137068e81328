/**
 * The admin address: health checks, metrics, the JSON API and the status page. A site that the
 * gateway serves can run hostile scripts in the operator's own browser, so the host and the origin
 * of every request are checked first.
 */
@NullMarked
package dev.gangway.admin;

import org.jspecify.annotations.NullMarked;
