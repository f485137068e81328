/**
 * The {@code _redirects} file of a website: parsing it, and matching a path against it. There is no
 * I/O here.
 */
@NullMarked
package dev.gangway.servlet.internal.site;

import org.jspecify.annotations.NullMarked;
