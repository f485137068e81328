/**
 * Downloads and parses denylists and allowlists, and matches their rules. The decorators that apply
 * those rules to paths, blocks and CARs belong here too.
 */
@NullMarked
package dev.gangway.policy.internal;

import org.jspecify.annotations.NullMarked;
