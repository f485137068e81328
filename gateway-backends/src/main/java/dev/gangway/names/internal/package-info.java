/**
 * The machinery behind name resolution: the cache of answers, and the reading of DNSLink records.
 * Sending a DNS query, with its retries, and finding the system's servers belong here too.
 */
@NullMarked
package dev.gangway.names.internal;

import org.jspecify.annotations.NullMarked;
