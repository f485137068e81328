/**
 * A thin wrapper of SQLite's JDBC driver that reports failures as {@code IOException}. The indexes
 * of the store and the cache, and the queue of announcements, are built on it.
 */
@NullMarked
package dev.gangway.internal.sqlite;

import org.jspecify.annotations.NullMarked;
