/**
 * Content identifiers and their parts. These are plain values: they parse whatever is well formed,
 * and leave it to {@code Block} to decide which hashes can be trusted.
 */
@NullMarked
package dev.gangway.cid;

import org.jspecify.annotations.NullMarked;
