/**
 * Byte-level encodings that several formats share: varints, protobuf fields and UTF-8. Like every
 * {@code internal} package, it is not part of the API.
 */
@NullMarked
package dev.gangway.internal.wire;

import org.jspecify.annotations.NullMarked;
