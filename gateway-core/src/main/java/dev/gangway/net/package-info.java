/**
 * Network addresses as values: IP addresses, subnets, the private ranges and libp2p multiaddrs.
 * Nothing here asks DNS or opens a connection.
 */
@NullMarked
package dev.gangway.net;

import org.jspecify.annotations.NullMarked;
