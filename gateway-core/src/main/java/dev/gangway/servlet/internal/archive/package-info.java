/** A tree as a TAR or a zip file, which unpacks inside its root whatever its names are. */
@NullMarked
package dev.gangway.servlet.internal.archive;

import org.jspecify.annotations.NullMarked;
