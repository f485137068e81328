/**
 * The sites that are published here: their versions, the domains that lead to them, and their
 * deploys. The commands, the RPC API, the status page and {@code doctor} all go through this
 * package.
 */
@NullMarked
package dev.gangway.sites;

import org.jspecify.annotations.NullMarked;
