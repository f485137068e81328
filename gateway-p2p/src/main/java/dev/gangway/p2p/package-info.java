/**
 * The IPFS network as a source of blocks, providers and IPNS records, and as a way to serve and
 * publish them. This package holds {@link dev.gangway.p2p.P2pNode}, which puts the subpackages
 * together, and the glue between them. This module is not API.
 */
@NullMarked
package dev.gangway.p2p;

import org.jspecify.annotations.NullMarked;
