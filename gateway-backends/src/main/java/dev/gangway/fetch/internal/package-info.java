/**
 * The miss path. Start at {@code RemoteRead.fetch}: it moves through a {@code ReadState}, joins a
 * {@code SingleFlight} for the block, and that runs a {@code HedgedRequest} over the providers that
 * a {@code ProviderSearch} finds.
 */
@NullMarked
package dev.gangway.fetch.internal;

import org.jspecify.annotations.NullMarked;
