/**
 * Shares the gateway fairly between its clients. Their accounts and limits belong here, with the
 * throttles on bandwidth and the cap on requests that wait for the network.
 */
@NullMarked
package dev.gangway.limits;

import org.jspecify.annotations.NullMarked;
