/**
 * The lasting queue of pins: its table, the attempts that work it, the names that it follows, and
 * the mirror that fills it from another server. Start reading at {@code PinQueue} and {@code
 * Pinner}.
 */
@NullMarked
package dev.gangway.pins;

import org.jspecify.annotations.NullMarked;
