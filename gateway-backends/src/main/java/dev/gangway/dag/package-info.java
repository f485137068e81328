/**
 * Serves content from any {@code BlockSource}: {@code BlocksBackend} offers the one DAG reader,
 * which is in {@code internal}, to the servlet. The interfaces between that reader and the sources
 * and caches of blocks belong here, with a cache in memory and the purge of a cache.
 */
@NullMarked
package dev.gangway.dag;

import org.jspecify.annotations.NullMarked;
