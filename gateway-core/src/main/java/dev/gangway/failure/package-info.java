/**
 * The typed failure that every layer throws. A failure says what kind of thing went wrong; only the
 * servlet turns that into an HTTP status.
 */
@NullMarked
package dev.gangway.failure;

import org.jspecify.annotations.NullMarked;
