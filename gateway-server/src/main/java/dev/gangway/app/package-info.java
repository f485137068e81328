/**
 * The one place that builds, starts and stops everything. {@code Gateway.start} lists the parts in
 * order; the other packages are given what they need, and read no settings.
 */
@NullMarked
package dev.gangway.app;

import org.jspecify.annotations.NullMarked;
