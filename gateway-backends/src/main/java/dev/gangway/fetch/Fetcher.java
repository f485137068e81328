package dev.gangway.fetch;

import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.fetch.internal.ReadEvents;
import dev.gangway.fetch.internal.RemoteRecords;
import dev.gangway.fetch.internal.RemoteSource;
import dev.gangway.fetch.internal.SharedFetches;
import dev.gangway.fetch.internal.SourceCalls;
import dev.gangway.fetch.internal.SourceLists;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.limits.WaitingRoom;
import dev.gangway.names.RecordSource;
import java.io.Closeable;
import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;

/**
 * Fetches the blocks that a cache lacks from a set of sources, and keeps them in that cache. It is
 * safe for many threads.
 */
public final class Fetcher implements Closeable {
  public static final int DEFAULT_WORKERS = 64;
  public static final Duration DEFAULT_PATIENCE = Duration.ofSeconds(30);

  private final BlockCache cache;
  private final SourceLists sources;
  private final Duration stallTimeout;
  private final WaitingRoom room;
  private final Clock clock;
  private final ExecutorService threads;
  private final SharedFetches fetches;
  private final ReadEvents events = new ReadEvents();

  public Fetcher(BlockCache cache, Sources sources) {
    this(cache, sources, DEFAULT_WORKERS, DEFAULT_PATIENCE, new WaitingRoom(Integer.MAX_VALUE));
  }

  /**
   * @param workers how many single blocks are fetched at once, and how many of one peer's CARs are
   *     read at once
   * @param stallTimeout how long a block is waited for while nothing arrives
   */
  public Fetcher(
      BlockCache cache, Sources sources, int workers, Duration stallTimeout, WaitingRoom room) {
    this(
        cache,
        sources,
        workers,
        stallTimeout,
        room,
        Clock.SYSTEM,
        Executors.newCachedThreadPool(DaemonThreads.named("gangway-fetch")));
  }

  Fetcher(
      BlockCache cache,
      Sources sources,
      int workers,
      Duration stallTimeout,
      WaitingRoom room,
      Clock clock,
      ExecutorService threads) {
    if (workers < 1) {
      throw new IllegalArgumentException("there must be at least one worker");
    }
    this.cache = cache;
    this.sources = sources.lists();
    this.stallTimeout = stallTimeout;
    this.room = room;
    this.clock = clock;
    this.threads = threads;
    this.fetches = new SharedFetches(cache, this.sources, workers, stallTimeout, clock, threads);
  }

  /**
   * Returns a source for {@link BlocksBackend} that asks for each missing block, and reads ahead.
   */
  public BlockSource byBlocks() {
    return new RemoteSource(cache, fetches, room, events, false);
  }

  /** Returns a source that answers a miss with a CAR of all that is still needed. */
  public BlockSource byCars() {
    return new RemoteSource(cache, fetches, room, events, true);
  }

  /**
   * Returns a source of IPNS records that asks {@code stored} and all sources, and gives the newest
   * record.
   */
  public RecordSource records(RecordSource stored) {
    return new RemoteRecords(stored, sources, stallTimeout, clock, new SourceCalls(clock, threads));
  }

  /**
   * Returns how many blocks were at hand when a read asked for them, counting each read only up to
   * its first miss.
   */
  public long hits() {
    return events.hits();
  }

  /**
   * Returns how many blocks were not hits. Every block after a read's first miss counts, since it
   * has probably been fetched ahead for that read.
   */
  public long misses() {
    return events.misses();
  }

  /**
   * Tells {@code watcher}, which must not block, of each block that a read gets from its first miss
   * onwards. Those include all that were fetched for the read.
   */
  public void watch(Consumer<Cid> watcher) {
    events.listen(watcher);
  }

  /** Ends all fetches. The cache and the sources stay open. */
  @Override
  public void close() {
    threads.shutdownNow();
  }
}
