/**
 * Tokens: their files, their secrets and signed links, and their usage. {@code TokenGate} applies
 * them to the gateway's requests, and the RPC API applies their scopes to its calls.
 */
@NullMarked
package dev.gangway.token;

import org.jspecify.annotations.NullMarked;
