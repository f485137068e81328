/** What all transports share: multistream-select, by which two peers agree on a protocol. */
@NullMarked
package dev.gangway.p2p.transport;

import org.jspecify.annotations.NullMarked;
