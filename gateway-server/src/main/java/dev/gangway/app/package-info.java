/**
 * Puts the library's parts together as the settings say: the store, the cache, the sources and the
 * backend over them.
 */
@NullMarked
package dev.gangway.app;

import org.jspecify.annotations.NullMarked;
