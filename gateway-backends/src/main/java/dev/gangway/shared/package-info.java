/**
 * The blocks that replicas share, in S3-compatible object storage. It is trusted no more than any
 * other source.
 */
@NullMarked
package dev.gangway.shared;

import org.jspecify.annotations.NullMarked;
