package dev.gangway.fetch;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutorService;

/** Recent searches for providers, so that requests for one site share one. */
final class Searches {
  private static final int REMEMBERED = 2_000;

  private final List<ProviderRouter> routers;
  private final ExecutorService threads;
  private final Cache<Multihash, Search> recent =
      Caffeine.newBuilder().maximumSize(REMEMBERED).executor(Runnable::run).build();

  /** {@code routers} may change. */
  Searches(List<ProviderRouter> routers, ExecutorService threads) {
    this.routers = routers;
    this.threads = threads;
  }

  boolean hasRouters() {
    return !routers.isEmpty();
  }

  Optional<Search> known(Cid cid) {
    return Optional.ofNullable(recent.getIfPresent(cid.multihash()))
        .filter(search -> !search.isStale());
  }

  /** Returns the search for a CID, and starts it if need be. */
  Search of(Cid cid) {
    return requireNonNull(
        recent
            .asMap()
            .compute(
                cid.multihash(),
                (key, known) -> {
                  if (known != null && !known.isStale()) {
                    return known;
                  }
                  Search search = new Search();
                  search.start(cid, List.copyOf(routers), threads);
                  return search;
                }));
  }
}
