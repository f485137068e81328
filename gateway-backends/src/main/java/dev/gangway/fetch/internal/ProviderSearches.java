package dev.gangway.fetch.internal;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.fetch.ProviderRouter;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.thread.Clock;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/**
 * The recent searches at one group of routers, kept so that the requests for one site share a
 * search. It is safe for many threads.
 */
final class ProviderSearches {
  /** Roughly what a search, and each provider with its addresses, take on the heap. */
  private static final int SEARCH_BYTES = 1000;

  private static final int PROVIDER_BYTES = 1000;

  private final List<ProviderRouter> routers;
  private final BooleanSupplier mayBeGone;
  private final SourceCalls calls;
  private final Clock clock;
  private final Duration timeout;
  private final Cache<Multihash, ProviderSearch> recent =
      MemoryShare.PROVIDERS.newCache(
          (key, search) -> SEARCH_BYTES + PROVIDER_BYTES * search.providers().size());

  /** {@code routers} may change. */
  ProviderSearches(
      List<ProviderRouter> routers,
      BooleanSupplier mayBeGone,
      SourceCalls calls,
      Duration stallTimeout,
      Clock clock) {
    this.timeout = Collections.max(List.of(stallTimeout, ProviderSearch.ROUTER_TIMEOUT));
    this.routers = routers;
    this.mayBeGone = mayBeGone;
    this.calls = calls;
    this.clock = clock;
  }

  boolean hasRouters() {
    return !routers.isEmpty();
  }

  /** Returns an earlier search for a CID, if it is still of use. */
  Optional<ProviderSearch> recent(Cid cid) {
    return Optional.ofNullable(recent.getIfPresent(cid.multihash()))
        .filter(search -> !search.isStale());
  }

  /** Returns the search for a CID, and starts it if need be. */
  ProviderSearch search(Cid cid) {
    ProviderSearch fresh = new ProviderSearch(cid, List.copyOf(routers), clock);
    ProviderSearch search =
        requireNonNull(
            recent
                .asMap()
                .compute(
                    cid.multihash(),
                    (key, known) ->
                        known != null && !known.isStale() && !known.isAbandoned() ? known : fresh));
    if (search.equals(fresh)) {
      // Replacing the entry with itself makes the cache weigh it again as providers are added.
      search.watch(() -> recent.asMap().replace(cid.multihash(), search, search));
      search.start(calls, timeout, mayBeGone.getAsBoolean());
    }
    return search;
  }
}
