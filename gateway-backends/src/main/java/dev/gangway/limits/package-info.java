/**
 * Shares the gateway out fairly: the accounts and limits of clients, rates of traffic, and the cap
 * on requests that wait for the network.
 */
@NullMarked
package dev.gangway.limits;

import org.jspecify.annotations.NullMarked;
