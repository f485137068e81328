/**
 * The gateway as a servlet and a filter, with their settings and the replay of responses from
 * memory. It is compiled against Servlet 6.1, also runs on 6.0, and needs no particular container.
 */
@NullMarked
package dev.gangway.servlet;

import org.jspecify.annotations.NullMarked;
