/**
 * The HTML pages that the gateway makes itself. The classes here are what the templates in {@code
 * src/main/jte} are given; the templates escape all text.
 */
@NullMarked
package dev.gangway.servlet.internal.page;

import org.jspecify.annotations.NullMarked;
