/**
 * The {@code _redirects} file of a website: parsing it, and matching a path against it. There is no
 * I/O here.
 */
@NullMarked
package dev.gangway.internal.redirects;

import org.jspecify.annotations.NullMarked;
