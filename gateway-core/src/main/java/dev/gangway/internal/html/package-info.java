/** The frame and the style that all of Gangway's own HTML pages share. */
@NullMarked
package dev.gangway.internal.html;

import org.jspecify.annotations.NullMarked;
