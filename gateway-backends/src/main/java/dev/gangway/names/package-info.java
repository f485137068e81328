/**
 * Resolves IPNS keys and DNSLink domains, through one cache. IPNS records come from a {@code
 * RecordSource}, and TXT records from a {@code TxtSource}. {@code DnsClient} asks DNS servers for
 * those, and for the addresses of hosts.
 */
@NullMarked
package dev.gangway.names;

import org.jspecify.annotations.NullMarked;
