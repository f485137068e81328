package dev.gangway.fetch.internal;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.CarQuery;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.thread.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.function.Function;

/**
 * Makes the fetches of blocks, and shares each between the reads that miss it. It is safe for many
 * threads.
 */
public final class SharedFetches {
  /** How long it is remembered that nobody has a block. */
  static final Duration MISS_TTL = Duration.ofSeconds(3);

  private static final int MAX_MISSES = 4_000;

  private record MissKey(Cid root, Multihash block) {}

  private final BlockCache cache;
  private final SourceLists sources;
  private final Duration stallTimeout;
  private final Clock clock;
  private final Executor threads;
  private final CarDownloads downloads;
  private final ProviderClient client;
  private final List<ProviderSearches> searches;
  private final Cache<MissKey, GatewayException> misses;
  private final SingleFlight<Multihash, BlockFetch> fetches = new SingleFlight<>();

  /**
   * Fetches that ask only the tier. They are kept apart from the others, so that a read which must
   * ask every source never joins one of them.
   */
  private final SingleFlight<Multihash, BlockFetch> tierFetches = new SingleFlight<>();

  /**
   * @param workers how many single blocks are fetched at once, and how many of one peer's CARs are
   *     read at once
   * @param stallTimeout how long a block is waited for while nothing arrives
   */
  public SharedFetches(
      BlockCache cache,
      SourceLists sources,
      int workers,
      Duration stallTimeout,
      Clock clock,
      Executor threads) {
    this.cache = cache;
    this.sources = sources;
    this.stallTimeout = stallTimeout;
    this.clock = clock;
    this.threads = threads;
    this.downloads = new CarDownloads(cache, workers, clock, threads);
    this.client = new ProviderClient(cache, sources, downloads, workers, stallTimeout);
    SourceCalls calls = new SourceCalls(clock, threads);
    this.searches =
        List.of(
            new ProviderSearches(sources.neighbours(), () -> false, calls, stallTimeout, clock),
            new ProviderSearches(
                sources.routers(), sources::routersMayBeGone, calls, stallTimeout, clock));
    this.misses =
        Caffeine.newBuilder()
            .maximumSize(MAX_MISSES)
            .expireAfterWrite(MISS_TTL)
            .ticker(clock::nanoTime)
            .executor(Runnable::run)
            .build();
  }

  boolean hasSources() {
    return !sources.all().isEmpty();
  }

  /**
   * Makes a fetch, which starts only if {@link #join} finds no other for its block.
   *
   * @param searchKeys the CIDs whose providers may have the block, the read's root first
   * @param car what to ask for in place of the one block
   * @param stalled a download that should bring the block but has fallen silent. It is still waited
   *     for, beside the new requests.
   */
  BlockFetch prepare(
      Cid cid,
      List<Cid> searchKeys,
      ProviderAffinity affinity,
      Optional<CarQuery> car,
      Optional<CarDownload> stalled) {
    ProviderCandidates candidates =
        new ProviderCandidates(
            sources, searches, affinity, searchKeys.stream().distinct().toList());
    return new BlockFetch(
        cid,
        searchKeys,
        cache,
        new HedgedRequest(
            cid, candidates, client.senderFor(cid, car, stalled), stallTimeout, clock, threads),
        stalled);
  }

  SingleFlight.Waiter<BlockFetch> join(BlockFetch fetch) {
    return fetches.join(fetch.cid().multihash(), fetch);
  }

  /** Whether {@code fetch} would ask the routers about a CID that {@code other} did not. */
  boolean searchesFurther(BlockFetch fetch, BlockFetch other) {
    return searches.stream().anyMatch(ProviderSearches::hasRouters)
        && !other.searchKeys().containsAll(fetch.searchKeys());
  }

  Optional<CarDownload> downloadNear(Cid wanted, Cid previous) {
    return downloads.near(wanted, previous);
  }

  ReadAhead readAhead(Cid root, ProviderAffinity affinity) {
    return readAhead(
        cid -> join(prepare(cid, List.of(root), affinity, Optional.empty(), Optional.empty())));
  }

  /**
   * Returns a read-ahead that asks only the tier. For a block that it fails to bring, the read
   * itself asks every source.
   */
  ReadAhead readAheadInTier() {
    SourceLists tierOnly = sources.tierOnly();
    return readAhead(
        cid -> {
          ProviderCandidates tier =
              new ProviderCandidates(tierOnly, List.of(), new ProviderAffinity(), List.of(cid));
          HedgedRequest request =
              new HedgedRequest(
                  cid,
                  tier,
                  client.senderFor(cid, Optional.empty(), Optional.empty()),
                  stallTimeout,
                  clock,
                  threads);
          return tierFetches.join(
              cid.multihash(), new BlockFetch(cid, List.of(), cache, request, Optional.empty()));
        });
  }

  void rememberMiss(Cid root, Cid cid, GatewayException failure) {
    misses.put(new MissKey(root, cid.multihash()), failure);
  }

  /** Throws the earlier failure again, if nobody had this block a moment ago. */
  void requireNotJustMissed(Cid root, Cid cid) {
    GatewayException failure = misses.getIfPresent(new MissKey(root, cid.multihash()));
    if (failure != null) {
      throw failure;
    }
  }

  private ReadAhead readAhead(Function<Cid, SingleFlight.Waiter<BlockFetch>> fetch) {
    return new ReadAhead(cache, fetch, client::spareWorkers, clock);
  }
}
