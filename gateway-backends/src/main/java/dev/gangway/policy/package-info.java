/**
 * Decides what is served, by denylists in the compact format and by allowlists. {@code Policy}
 * applies the lists to paths, names and blocks, {@code ListWatcher} keeps it up to date, and {@code
 * Blocklist} edits a list file.
 */
@NullMarked
package dev.gangway.policy;

import org.jspecify.annotations.NullMarked;
