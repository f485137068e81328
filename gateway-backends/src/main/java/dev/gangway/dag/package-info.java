/**
 * The one DAG reader: it follows paths, reads files, lists directories and walks CARs over any
 * {@code BlockSource}. {@code BlocksBackend} offers it to the servlet.
 */
@NullMarked
package dev.gangway.dag;

import org.jspecify.annotations.NullMarked;
