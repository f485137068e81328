/** Decides, from a request's host and path, which content it is for and at what kind of site. */
@NullMarked
package dev.gangway.servlet.internal.route;

import org.jspecify.annotations.NullMarked;
