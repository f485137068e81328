/**
 * Turns a missing block into a verified one, and shares the result between requests. It knows
 * sources only as {@link dev.gangway.fetch.Provider} and {@link dev.gangway.fetch.ProviderRouter},
 * and so speaks no protocol itself.
 */
@NullMarked
package dev.gangway.fetch;

import org.jspecify.annotations.NullMarked;
