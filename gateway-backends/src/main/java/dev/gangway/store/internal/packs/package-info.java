/**
 * Pack files and the SQLite databases that index them. The imports and the cache are both built on
 * these.
 */
@NullMarked
package dev.gangway.store.internal.packs;

import org.jspecify.annotations.NullMarked;
