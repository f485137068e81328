/**
 * The DAG reader itself: paths, files, directories and CAR walks, and its forecasts of what it will
 * read next.
 */
@NullMarked
package dev.gangway.dag.internal;

import org.jspecify.annotations.NullMarked;
