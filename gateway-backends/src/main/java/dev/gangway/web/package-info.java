/**
 * An HTTP client for places that cannot be trusted. Every wait has a limit, and no stranger can
 * steer a request to a private address.
 */
@NullMarked
package dev.gangway.web;

import org.jspecify.annotations.NullMarked;
