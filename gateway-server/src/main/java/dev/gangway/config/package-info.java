/**
 * The program's settings. The schema classes declare each one, and {@code Settings} takes its value
 * from a flag, a variable, the TOML file or the default. Every value is checked before anything
 * starts.
 */
@NullMarked
package dev.gangway.config;

import org.jspecify.annotations.NullMarked;
