/**
 * Settings: the table of them, and how flags, variables and the TOML file give each its value.
 * Every value is checked before anything starts.
 */
@NullMarked
package dev.gangway.config;

import org.jspecify.annotations.NullMarked;
