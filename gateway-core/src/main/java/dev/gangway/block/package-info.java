/**
 * Verified blocks, and the hash functions that verify them. Code that holds a {@code Block} need
 * not ask where its bytes came from.
 */
@NullMarked
package dev.gangway.block;

import org.jspecify.annotations.NullMarked;
