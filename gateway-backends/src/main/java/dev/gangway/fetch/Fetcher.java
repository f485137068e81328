package dev.gangway.fetch;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.limits.WaitingRoom;
import dev.gangway.names.RecordSource;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Fetches what a cache lacks from a set of sources, and keeps it there. It is safe for many
 * threads.
 */
public final class Fetcher implements Closeable {
  public static final int DEFAULT_WORKERS = 64;
  public static final Duration DEFAULT_PATIENCE = Duration.ofSeconds(30);

  static final Duration MISS_REMEMBERED = Duration.ofSeconds(3);
  private static final int MISSES = 4_000;

  private record Miss(Cid root, Multihash block) {}

  private final BlockCache cache;
  private final Sources sources;
  private final Duration patience;
  private final int reservedWorkers;
  private final Semaphore workers;
  private final ExecutorService threads =
      Executors.newCachedThreadPool(DaemonThreads.named("gangway-fetch"));
  private final Flights flights = new Flights(threads);
  private final Flights tierFlights = new Flights(threads);
  private final List<Searches> searches;
  private final List<Consumer<Cid>> watchers = new CopyOnWriteArrayList<>();
  private final Downloads downloads;
  private final Cache<Miss, GatewayException> misses =
      Caffeine.newBuilder()
          .maximumSize(MISSES)
          .expireAfterWrite(MISS_REMEMBERED)
          .executor(Runnable::run)
          .build();

  private final WaitingRoom room;
  private final LongAdder hits = new LongAdder();
  private final LongAdder fetched = new LongAdder();

  public Fetcher(BlockCache cache, Sources sources) {
    this(cache, sources, DEFAULT_WORKERS, DEFAULT_PATIENCE, new WaitingRoom(Integer.MAX_VALUE));
  }

  /**
   * @param workers how many single blocks are fetched at once, and how many streams are read at
   *     once
   * @param patience how long a block is waited for while nothing arrives
   */
  public Fetcher(
      BlockCache cache, Sources sources, int workers, Duration patience, WaitingRoom room) {
    this.room = room;
    if (workers < 1) {
      throw new IllegalArgumentException("there must be at least one worker");
    }
    this.cache = cache;
    this.sources = sources;
    this.patience = patience;
    this.workers = new Semaphore(workers, true);
    this.reservedWorkers = Math.max(1, workers / 4);
    this.searches =
        List.of(
            new Searches(sources.neighbours(), threads), new Searches(sources.routers(), threads));
    this.downloads = new Downloads(cache, threads, workers);
  }

  /**
   * Returns a source for {@link BlocksBackend} that asks for each missing block, and reads ahead.
   */
  public BlockSource byBlocks() {
    return new Remote(false);
  }

  /** Returns a source that answers a miss with a CAR of all that is still needed. */
  public BlockSource byCars() {
    return new Remote(true);
  }

  /** Returns the newest of what {@code stored} and the sources have. */
  public RecordSource records(RecordSource stored) {
    return new RemoteRecords(stored, sources, threads, patience);
  }

  /** Returns how many blocks that reads asked for were at hand. */
  public long hits() {
    return hits.sum();
  }

  /**
   * Returns how many were not, with those that a read found later because it had fetched them
   * ahead.
   */
  public long misses() {
    return fetched.sum();
  }

  /** Has {@code watcher}, which must not block, told of each block that a read has fetched. */
  public void watch(Consumer<Cid> watcher) {
    watchers.add(watcher);
  }

  /** Ends all fetches. The cache and the sources stay open. */
  @Override
  public void close() {
    threads.shutdownNow();
  }

  /** A block that is damaged in the store counts as missing, since a source may have it. */
  static @Nullable Block atHand(BlockCache cache, Cid cid, boolean counted) throws IOException {
    try {
      return (counted ? cache.use(cid) : cache.find(cid)).orElse(null);
    } catch (GatewayException e) {
      if (e.kind() == Kind.INTERNAL) {
        return null;
      }
      throw e;
    }
  }

  BlockCache cache() {
    return cache;
  }

  WaitingRoom room() {
    return room;
  }

  void count(boolean hit) {
    (hit ? hits : fetched).increment();
  }

  Sources sources() {
    return sources;
  }

  /** These are apart from the others, so that no reader is left waiting on the tier alone. */
  Flights.Seat boardTier(Provider tier, Cid cid) {
    return tierFlights.board(cid, new TierErrand(this, tier, cid));
  }

  Flights flights() {
    return flights;
  }

  Downloads downloads() {
    return downloads;
  }

  /** Waits for a free worker, fetches one block, and keeps it. */
  Block fetchBlock(Provider provider, Cid cid, IntConsumer arrived)
      throws IOException, InterruptedException {
    workers.acquire();
    try {
      return cache.keep(provider.block(cid, arrived).as(cid));
    } finally {
      workers.release();
    }
  }

  int spareWorkers() {
    return workers.availablePermits() - reservedWorkers;
  }

  Duration patience() {
    return patience;
  }

  boolean isOffline() {
    return sources.all().isEmpty();
  }

  boolean hasRouters() {
    return searches.stream().anyMatch(Searches::hasRouters);
  }

  void arrived(Cid cid) {
    watchers.forEach(watcher -> watcher.accept(cid));
  }

  Race newRace(Cid cid, List<Cid> searchKeys, Experience experience, Race.Attempt attempt) {
    return new Race(
        cid,
        new Candidates(sources, searches, experience, searchKeys),
        experience,
        attempt,
        threads,
        patience);
  }

  void missed(Cid root, Cid cid, GatewayException failure) {
    misses.put(new Miss(root, cid.multihash()), failure);
  }

  void requireNotJustMissed(Cid root, Cid cid) {
    GatewayException failure = misses.getIfPresent(new Miss(root, cid.multihash()));
    if (failure != null) {
      throw failure;
    }
  }

  private final class Remote implements BlockSource {
    private final boolean byCars;

    Remote(boolean byCars) {
      this.byCars = byCars;
    }

    @Override
    public Optional<Block> find(Cid cid) throws IOException {
      return cache.find(cid);
    }

    @Override
    public boolean contains(Cid cid) throws IOException {
      return cache.contains(cid);
    }

    @Override
    public Block get(Cid cid) throws IOException {
      if (Block.isInline(cid)) {
        return inline(cid);
      }
      try (Session read = open(cid)) {
        return read.get(cid, Plan.NONE);
      }
    }

    @Override
    public Session open(Cid root) {
      return new RemoteRead(Fetcher.this, root, byCars);
    }
  }
}
