/** A client of Kubo's RPC API, for moving from Kubo. */
@NullMarked
package dev.gangway.kubo;

import org.jspecify.annotations.NullMarked;
