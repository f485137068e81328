/** A thin wrapper of SQLite, for the store and for what is derived from it. */
@NullMarked
package dev.gangway.internal.sqlite;

import org.jspecify.annotations.NullMarked;
