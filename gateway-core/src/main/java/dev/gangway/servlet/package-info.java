/**
 * The gateway as a servlet, and its settings. It needs the Servlet 6.1 API, and no particular
 * container.
 */
@NullMarked
package dev.gangway.servlet;

import org.jspecify.annotations.NullMarked;
