/**
 * The ways in which the program reaches DNS servers besides plain UDP: over HTTPS with its own
 * client, and by TCP through a proxy.
 */
@NullMarked
package dev.gangway.dns;

import org.jspecify.annotations.NullMarked;
