/** Reads the lists of content that people bring from other services. */
@NullMarked
package dev.gangway.pins.list;

import org.jspecify.annotations.NullMarked;
