/**
 * Chooses a response format and renders it: one small class for each format, and one for failures.
 * Renderers decide what to send; {@code Exchange} decides how.
 */
@NullMarked
package dev.gangway.servlet.internal.render;

import org.jspecify.annotations.NullMarked;
