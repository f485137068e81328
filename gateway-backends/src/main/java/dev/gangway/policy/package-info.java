/**
 * What is served: denylists in the compact format, allowlists, and the decorators that apply them
 * to paths, names and blocks.
 */
@NullMarked
package dev.gangway.policy;

import org.jspecify.annotations.NullMarked;
