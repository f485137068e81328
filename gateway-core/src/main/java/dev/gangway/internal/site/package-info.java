/** The {@code _headers} file of a site, as the servlet applies it and the commands check it. */
@NullMarked
package dev.gangway.internal.site;

import org.jspecify.annotations.NullMarked;
