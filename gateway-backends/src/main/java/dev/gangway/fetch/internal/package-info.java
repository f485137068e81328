/**
 * What happens when a block or an IPNS record is not at hand. Start at {@code RemoteRead.fetch},
 * which moves through a {@code ReadState} and joins a {@code SingleFlight} for the block. That
 * shared fetch runs a {@code HedgedRequest} over the providers that a {@code ProviderSearch} finds.
 */
@NullMarked
package dev.gangway.fetch.internal;

import org.jspecify.annotations.NullMarked;
