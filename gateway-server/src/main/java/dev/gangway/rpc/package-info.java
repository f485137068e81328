/**
 * The part of Kubo's RPC API that publishing tools use, and its listener. This package only
 * translates calls and answers: the work is done by the same classes that Gangway's own commands
 * use.
 */
@NullMarked
package dev.gangway.rpc;

import org.jspecify.annotations.NullMarked;
