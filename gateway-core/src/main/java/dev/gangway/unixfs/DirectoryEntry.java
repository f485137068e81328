package dev.gangway.unixfs;

import dev.gangway.cid.Cid;

/**
 * A name in a directory. A byte of the name that is not UTF-8 appears as the character U+DC00 plus
 * that byte, here and in content paths.
 *
 * @param size what the directory claims for the entry's whole DAG, or zero. Nothing verifies it, so
 *     use it only for display
 */
public record DirectoryEntry(String name, Cid cid, long size) {}
