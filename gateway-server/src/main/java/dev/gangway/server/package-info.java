/** The gateway's listener: Jetty around the servlet, the home page, and the access log. */
@NullMarked
package dev.gangway.server;

import org.jspecify.annotations.NullMarked;
