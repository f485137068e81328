package dev.gangway.fetch.internal;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.fetch.ProviderRouter;
import dev.gangway.internal.thread.Clock;
import java.util.List;
import java.util.Optional;

/**
 * The recent searches at one group of routers, so that the requests for one site share one. It is
 * safe for many threads.
 */
final class ProviderSearches {
  private static final int MAX_SEARCHES = 2_000;

  private final List<ProviderRouter> routers;
  private final SourceCalls calls;
  private final Clock clock;
  private final Cache<Multihash, ProviderSearch> recent =
      Caffeine.newBuilder().maximumSize(MAX_SEARCHES).executor(Runnable::run).build();

  /** {@code routers} may change. */
  ProviderSearches(List<ProviderRouter> routers, SourceCalls calls, Clock clock) {
    this.routers = routers;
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
    return requireNonNull(
        recent
            .asMap()
            .compute(
                cid.multihash(),
                (key, known) -> {
                  if (known != null && !known.isStale()) {
                    return known;
                  }
                  ProviderSearch search = new ProviderSearch(cid, List.copyOf(routers), clock);
                  search.start(calls);
                  return search;
                }));
  }
}
