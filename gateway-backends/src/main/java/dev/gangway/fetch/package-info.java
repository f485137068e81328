/**
 * Fetches missing blocks and IPNS records, and shares each block's fetch between the requests that
 * need it. It knows sources only through interfaces such as {@link dev.gangway.fetch.Provider} and
 * {@link dev.gangway.fetch.ProviderRouter}, and so speaks no protocol itself.
 */
@NullMarked
package dev.gangway.fetch;

import org.jspecify.annotations.NullMarked;
