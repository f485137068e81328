/**
 * Byte-level encodings that several formats share: varints, protobuf fields and packed byte
 * strings. Like every {@code internal} package, it is not part of the API.
 */
@NullMarked
package dev.gangway.internal.bytes;

import org.jspecify.annotations.NullMarked;
