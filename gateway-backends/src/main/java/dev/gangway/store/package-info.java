/**
 * The data on disk: imported blocks with the holders that keep them, stored IPNS records, and the
 * cache of fetched blocks. Pack files hold the imported blocks and manifests say which holder keeps
 * which; the SQLite index can be rebuilt from those two. See docs/store.md.
 */
@NullMarked
package dev.gangway.store;

import org.jspecify.annotations.NullMarked;
