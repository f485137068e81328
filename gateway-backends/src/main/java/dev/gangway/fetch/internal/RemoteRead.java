package dev.gangway.fetch.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.CarQuery;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.Provider;
import dev.gangway.internal.budget.FetchLog;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.thread.Suspension;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One read of a DAG, by one thread. A block that is not at hand is fetched by {@link #fetch}. */
final class RemoteRead implements BlockSource.Session {
  private static final Logger LOG = LoggerFactory.getLogger(RemoteRead.class);

  /** A read that has had this many bytes is past its path, and its response has probably begun. */
  private static final int RESPONSE_BEGUN_BYTES = 128 << 10;

  /** How long to wait for a block that is being read ahead in the tier, before asking everyone. */
  private static final Duration TIER_TIMEOUT = Duration.ofSeconds(1);

  private final RemoteSource source;
  private final Cid root;

  private final RequestBudget.Hold heapBlocks = RequestBudget.newHold();
  private final FetchLog log = RequestBudget.currentFetches();
  private ProviderAffinity affinity = new ProviderAffinity();
  private ReadState state;
  private Optional<ReadAhead> readAhead = Optional.empty();
  private boolean hasMissed;
  private Cid previous;
  private long bytesRead;

  RemoteRead(RemoteSource source, Cid root) {
    this.source = source;
    this.root = root;
    this.previous = root;
    this.state = ReadState.initial(source.byCars());
  }

  @Override
  public Block get(Cid cid, Plan plan) throws IOException {
    heapBlocks.resize(0);
    Block block = findOrFetch(cid, plan);
    if (!heapBlocks.tryResize(bytesOnHeap(block), 100)) {
      readAhead.ifPresent(ReadAhead::close);
      int size = block.size();
      block = null; // Do not hold it while waiting for memory.
      heapBlocks.resize(size);
      block = findOrFetch(cid, plan);
    } else if (readAhead.isPresent()) {
      readAhead.get().passed(block, plan);
    }
    if (hasMissed) {
      source.events().fetched(cid);
    }
    bytesRead += block.size();
    previous = cid;
    return block;
  }

  @Override
  public void close() {
    releaseState();
    state = ReadState.initial(source.byCars());
  }

  private Block findOrFetch(Cid cid, Plan plan) throws IOException {
    Optional<SuspendedFetch> suspended =
        Suspension.take(SuspendedFetch.class, fetch -> fetch.own().cid().equals(cid));
    if (suspended.isPresent()) {
      return resume(suspended.get(), plan);
    }
    Optional<Block> atHand = findAtHand(cid);
    source.events().count(atHand.isPresent() && !hasMissed);
    return atHand.isPresent() ? atHand.get() : fetchOrExplain(cid, plan);
  }

  /**
   * Returns the heap that a slow client would keep in use even after the cache has evicted it: this
   * block and those being read ahead. A block that is mapped from the disk costs none.
   */
  private long bytesOnHeap(Block block) {
    return block.data().isDirect()
        ? 0
        : (long) block.size() * (1 + readAhead.map(ReadAhead::pending).orElse(0));
  }

  /** Gets a block that is not at hand. The stages of a miss follow in order. */
  private Block fetch(Cid cid, Plan plan, boolean first) throws IOException, InterruptedException {
    // The block may be on its way already.
    Optional<Block> arriving = awaitTier(cid);
    arriving = arriving.isPresent() ? arriving : awaitCar(cid);
    if (arriving.isPresent()) {
      return arriving.get();
    }

    source.fetches().requireNotJustMissed(root, cid);

    // Ask for a CAR of all that is still needed, if that is worth it, and else for the one block.
    Optional<CarQuery> car =
        state.wantsCars() ? plan.query().filter(state::mayRequest) : Optional.empty();
    Optional<CarDownload> stalled =
        state instanceof ReadState.FollowingCar following
            ? Optional.of(following.download())
            : Optional.empty();
    BlockFetch own = source.fetches().prepare(cid, List.of(root, cid), affinity, car, stalled);

    // All reads that miss this block share one fetch. A search for providers may take long, so at
    // its first miss the request gives up its thread while it waits.
    SingleFlight.Waiter<BlockFetch> waiter = source.fetches().join(own);
    if (first && waiter.call().isOnlySearching()) {
      Suspension.suspend(() -> new SuspendedFetch(own, car, waiter, affinity, source.room()));
    }
    return receive(waiter, own, car, plan);
  }

  private Block resume(SuspendedFetch suspended, Plan plan) throws IOException {
    hasMissed = true;
    affinity = suspended.affinity();
    try (suspended) {
      return receive(suspended.waiter(), suspended.own(), suspended.car(), plan);
    } catch (GatewayException e) {
      return findOrThrow(suspended.own().cid(), e);
    }
  }

  /**
   * Waits for a shared fetch. If another read started it, and it fails after searching by fewer
   * CIDs than ours would, this read's own fetch is tried next.
   */
  private Block receive(
      SingleFlight.Waiter<BlockFetch> joined, BlockFetch own, Optional<CarQuery> car, Plan plan)
      throws IOException {
    for (SingleFlight.Waiter<BlockFetch> next = joined; ; next = source.fetches().join(own)) {
      try (SingleFlight.Waiter<BlockFetch> waiter = next) {
        if (car.isEmpty()) {
          moveTo(new ReadState.BlockByBlock());
          readAhead(plan);
        }
        Optional<FetchedBlock> fetched = await(waiter.call(), own);
        if (fetched.isPresent()) {
          moveTo(state.afterFetch(fetched.get(), car, waiter.call().equals(own)));
          if (state instanceof ReadState.ReadingTier) {
            readAhead(plan);
          }
          Block block = fetched.get().block();
          fetched.get().deliverer().ifPresent(provider -> credit(provider, block));
          return block;
        }
      }
    }
  }

  private Optional<Block> findAtHand(Cid cid) throws IOException {
    Optional<Block> downloaded =
        state instanceof ReadState.FollowingCar following
            ? following
                .download()
                .poll(cid)
                .map(block -> credit(following.download().provider(), block))
            : Optional.empty();
    // A block found after the read's first miss has probably just been fetched for this read, so it
    // does not count as a use that keeps it in the cache longer.
    return downloaded.isPresent() ? downloaded : CachedBlocks.find(source.cache(), cid, !hasMissed);
  }

  private Block fetchOrExplain(Cid cid, Plan plan) throws IOException {
    log.missed();
    if (!source.fetches().hasSources()) {
      return source.cache().get(cid);
    }
    RequestBudget.pause();
    boolean first = !hasMissed && bytesRead <= RESPONSE_BEGUN_BYTES;
    source.room().enter(!first);
    hasMissed = true;
    if (bytesRead > RESPONSE_BEGUN_BYTES) {
      affinity.responseHasBegun();
    }
    try {
      return fetch(cid, plan, first);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      String from =
          state instanceof ReadState.FollowingCar following
              ? " from " + following.download().provider().peer()
              : "";
      throw new GatewayException(
          Kind.TIMEOUT, "nothing arrived in time while streaming block " + cid + from, e);
    } catch (GatewayException e) {
      return findOrThrow(cid, e);
    } finally {
      source.room().leave();
    }
  }

  /**
   * Looks in the cache once more before throwing a fetch's failure. If the block is stored but
   * damaged, the cache throws instead, which explains the failure better.
   */
  private Block findOrThrow(Cid cid, GatewayException failure) throws IOException {
    return source.cache().find(cid).orElseThrow(() -> failure);
  }

  private Optional<Block> awaitTier(Cid cid) throws InterruptedException {
    return state instanceof ReadState.ReadingTier
        ? readAhead.orElseThrow().poll(cid, TIER_TIMEOUT)
        : Optional.empty();
  }

  /**
   * Waits for a block in the CAR that this read follows. A read that follows none first joins
   * another read's CAR, if that has lately brought this block or the previous one.
   */
  private Optional<Block> awaitCar(Cid cid) throws InterruptedException {
    if (state.mayShareDownload()) {
      source.fetches().downloadNear(cid, previous).map(state::sharing).ifPresent(this::moveTo);
    }
    if (!(state instanceof ReadState.FollowingCar following)) {
      return Optional.empty();
    }
    CarDownload download = following.download();
    CarDownload.Result result =
        download.await(cid, following.own(), download.provider().peer().patience());
    if (result instanceof CarDownload.Found found) {
      affinity.deliveredBy(download.provider());
      return Optional.of(credit(download.provider(), found.block()));
    }
    moveTo(following.afterMiss((CarDownload.Miss) result, download.isWasteful()));
    return Optional.empty();
  }

  /** Returns nothing if another read's fetch has failed, and ours would search further. */
  private Optional<FetchedBlock> await(BlockFetch shared, BlockFetch own) {
    try {
      return Optional.of(shared.await());
    } catch (GatewayException e) {
      if (source.fetches().searchesFurther(own, shared)
          && !Thread.currentThread().isInterrupted()) {
        return Optional.empty();
      }
      if (e.kind() == Kind.MISSING_BLOCK) {
        source.fetches().rememberMiss(root, own.cid(), e);
      }
      throw e;
    }
  }

  private Block credit(Provider provider, Block block) {
    log.delivered(provider.peer().id(), block.size());
    return block;
  }

  private void readAhead(Plan plan) throws IOException {
    readAhead.orElseThrow().fill(plan);
  }

  /**
   * Closes what the old state had open, and opens what the next one needs. A CAR that has closed
   * meanwhile is not followed.
   */
  private void moveTo(ReadState next) {
    if (next.equals(state)
        || (next instanceof ReadState.FollowingCar following && !following.download().join())) {
      return;
    }
    LOG.debug("the read of {} is now {}", root, next);
    releaseState();
    state = next;
    if (next instanceof ReadState.BlockByBlock) {
      readAhead = Optional.of(source.fetches().readAhead(root, affinity));
    } else if (next instanceof ReadState.ReadingTier) {
      readAhead = Optional.of(source.fetches().readAheadInTier());
    }
  }

  private void releaseState() {
    if (state instanceof ReadState.FollowingCar following) {
      following.download().leave();
    }
    readAhead.ifPresent(ReadAhead::close);
    readAhead = Optional.empty();
  }
}
