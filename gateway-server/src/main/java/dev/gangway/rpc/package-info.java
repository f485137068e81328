/**
 * Kubo's RPC API, as far as tools that publish use it. It only translates: the work is done by the
 * same classes as for the commands.
 */
@NullMarked
package dev.gangway.rpc;

import org.jspecify.annotations.NullMarked;
