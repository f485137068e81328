/**
 * The IPFS network as a source of blocks, providers and IPNS records. {@link
 * dev.gangway.p2p.P2pNode} puts the packages below together; this module is not API.
 */
@NullMarked
package dev.gangway.p2p;

import org.jspecify.annotations.NullMarked;
