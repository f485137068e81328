/**
 * Reading and writing content archives (CARs): a header with roots, then each block after its
 * length and CID. CARv1 and CARv2 are both read from a stream; only CARv1 is written.
 */
@NullMarked
package dev.gangway.car;

import org.jspecify.annotations.NullMarked;
