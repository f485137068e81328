/** Public keys as libp2p writes them. A key's hash is an IPNS name, and also a peer ID. */
@NullMarked
package dev.gangway.key;

import org.jspecify.annotations.NullMarked;
