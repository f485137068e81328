/**
 * Between UnixFS and the local file system. Names cross over as bytes, so the result is the same
 * under every locale.
 */
@NullMarked
package dev.gangway.files;

import org.jspecify.annotations.NullMarked;
