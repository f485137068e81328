/**
 * The DAG reader: it follows paths, reads files, lists directories and walks DAGs for CARs and
 * purges. The forecasts of what it will read next, and its cache of parsed nodes, belong here too.
 */
@NullMarked
package dev.gangway.dag.internal;

import org.jspecify.annotations.NullMarked;
