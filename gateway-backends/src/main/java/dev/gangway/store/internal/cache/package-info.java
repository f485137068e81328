/**
 * The disk cache of fetched blocks: its packs, their index, and eviction. Nothing here knows of
 * imports.
 */
@NullMarked
package dev.gangway.store.internal.cache;

import org.jspecify.annotations.NullMarked;
