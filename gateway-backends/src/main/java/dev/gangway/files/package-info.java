/**
 * Converts between UnixFS and the local file system: reads a tree to be added, and writes a tree
 * that has been fetched. Names are carried as bytes, so the result is the same under every locale.
 */
@NullMarked
package dev.gangway.files;

import org.jspecify.annotations.NullMarked;
