/**
 * The {@code gangway} command, one class for each subcommand. Results go to standard output;
 * progress and messages go to standard error.
 */
@NullMarked
package dev.gangway.cli;

import org.jspecify.annotations.NullMarked;
