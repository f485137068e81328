/**
 * Resolves IPNS keys and DNSLink domains, through one cache. Where records come from is behind
 * {@code RecordSource}; DNS is asked through dnsjava.
 */
@NullMarked
package dev.gangway.names;

import org.jspecify.annotations.NullMarked;
