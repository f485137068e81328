/**
 * UnixFS, one block at a time: what a block says about its file or directory, and how to write new
 * ones. Following links from block to block is the DAG reader's job.
 */
@NullMarked
package dev.gangway.unixfs;

import org.jspecify.annotations.NullMarked;
