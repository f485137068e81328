/**
 * Decides, from a request's host and path, which content it is for and whether the site is a path
 * gateway, a subdomain or a DNSLink site. It also makes that site's URLs, and decides whose {@code
 * X-Forwarded-} headers are believed.
 */
@NullMarked
package dev.gangway.servlet.internal.route;

import org.jspecify.annotations.NullMarked;
