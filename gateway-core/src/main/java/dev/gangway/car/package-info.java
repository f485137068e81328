/**
 * Content archives: a header with roots, then each block after its length and CID. Both versions
 * are read from a stream; what is written is always version 1.
 */
@NullMarked
package dev.gangway.car;

import org.jspecify.annotations.NullMarked;
