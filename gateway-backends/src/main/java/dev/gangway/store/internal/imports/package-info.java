/**
 * The imported blocks: their manifests and index, and the transactions that change them. Nothing
 * here knows of the cache.
 */
@NullMarked
package dev.gangway.store.internal.imports;

import org.jspecify.annotations.NullMarked;
