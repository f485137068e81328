/** Writes a UnixFS tree as a TAR that is safe to unpack. */
@NullMarked
package dev.gangway.servlet.internal.archive;

import org.jspecify.annotations.NullMarked;
