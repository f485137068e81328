/**
 * A client of Kubo's RPC API, with which {@code import --from-kubo} copies pins and the MFS root.
 * Gangway's own implementation of that API is in {@code rpc}.
 */
@NullMarked
package dev.gangway.kubo;

import org.jspecify.annotations.NullMarked;
