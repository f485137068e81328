/**
 * An HTTP client for servers that cannot be trusted. Every wait has a limit, and no stranger can
 * steer a request to a private address unless the settings allow that.
 */
@NullMarked
package dev.gangway.web;

import org.jspecify.annotations.NullMarked;
