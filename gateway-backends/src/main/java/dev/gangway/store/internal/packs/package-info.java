/**
 * Pack files, which are CARs that are read through memory maps, and a pool of connections to a
 * database. The imports and the cache are both built on these, each with an index of its own.
 */
@NullMarked
package dev.gangway.store.internal.packs;

import org.jspecify.annotations.NullMarked;
