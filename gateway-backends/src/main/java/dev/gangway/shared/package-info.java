/**
 * The blocks and IPNS records that replicas share, in S3-compatible object storage. The bucket is
 * trusted no more than any other source, so what is read from it is verified.
 */
@NullMarked
package dev.gangway.shared;

import org.jspecify.annotations.NullMarked;
