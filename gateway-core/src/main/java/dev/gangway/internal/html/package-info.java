/**
 * The frame and the style that all of Gangway's own HTML pages share, and the code that renders a
 * template. Each page's own template belongs to the package that serves it.
 */
@NullMarked
package dev.gangway.internal.html;

import org.jspecify.annotations.NullMarked;
