/**
 * Streams a UnixFS tree as a TAR or a zip file. One walk serves both formats, and refuses entries
 * whose names would unpack outside the root.
 */
@NullMarked
package dev.gangway.servlet.internal.archive;

import org.jspecify.annotations.NullMarked;
