/**
 * The {@code gangway} command: one class for each subcommand, their helpers, and the set-up of the
 * process, such as logging, signals and native libraries. Results go to standard output; progress
 * and messages go to standard error.
 */
@NullMarked
package dev.gangway.cli;

import org.jspecify.annotations.NullMarked;
