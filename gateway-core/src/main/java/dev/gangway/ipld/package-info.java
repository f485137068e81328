/**
 * The IPLD data model and its codecs. Links and paths are found while a block is being parsed, so
 * that following them never builds the whole value in memory.
 */
@NullMarked
package dev.gangway.ipld;

import org.jspecify.annotations.NullMarked;
