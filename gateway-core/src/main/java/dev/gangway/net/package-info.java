/** IP addresses and subnets, parsed without ever asking DNS. */
@NullMarked
package dev.gangway.net;

import org.jspecify.annotations.NullMarked;
