/**
 * The store on disk. Pack files hold the blocks and manifests say which import keeps which; those
 * two are the truth, and the SQLite index can be rebuilt from them. See docs/store.md.
 */
@NullMarked
package dev.gangway.store;

import org.jspecify.annotations.NullMarked;
