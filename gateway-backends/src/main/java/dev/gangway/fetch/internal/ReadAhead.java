package dev.gangway.fetch.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.thread.Clock;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.function.Function;
import java.util.function.IntSupplier;

/**
 * Fetches the blocks that one read will need next, several at a time, straight into the cache. It
 * is for the read's own thread.
 */
final class ReadAhead implements AutoCloseable {
  private static final int MIN_WINDOW = 2;
  private static final int FIRST_WINDOW = 8;
  private static final int MAX_WINDOW = 32;

  /** How many blocks past the reader are looked at. */
  private static final int HORIZON = 96;

  /** The window is filled again after this many blocks. */
  private static final int REFILL_EVERY = 4;

  private final BlockCache cache;
  private final Function<Cid, SingleFlight.Waiter<BlockFetch>> fetch;
  private final IntSupplier spareWorkers;
  private final Clock clock;

  /**
   * A fetch that failed stays here until the reader gets to its block, so failures narrow the
   * window.
   */
  private final Map<Multihash, SingleFlight.Waiter<BlockFetch>> started = new HashMap<>();

  private int window = FIRST_WINDOW;
  private int largestBlock = 1;
  private boolean onHeap;
  private int sinceRefill;
  private long passedAt;

  ReadAhead(
      BlockCache cache,
      Function<Cid, SingleFlight.Waiter<BlockFetch>> fetch,
      IntSupplier spareWorkers,
      Clock clock) {
    this.cache = cache;
    this.fetch = fetch;
    this.spareWorkers = spareWorkers;
    this.clock = clock;
    this.passedAt = clock.nanoTime();
  }

  /** Returns how many blocks have been asked for, and not read yet. */
  int pending() {
    return started.size();
  }

  /** Returns a block that is being fetched ahead, if it comes within the time. */
  Optional<Block> poll(Cid cid, Duration limit) throws InterruptedException {
    SingleFlight.Waiter<BlockFetch> waiter = started.get(cid.multihash());
    if (waiter == null) {
      return Optional.empty();
    }
    CountDownLatch ended = new CountDownLatch(1);
    waiter.call().whenEnded(ended::countDown);
    Clock.Timer timeout = clock.at(clock.nanoTime() + limit.toNanos(), ended::countDown);
    try {
      ended.await();
    } finally {
      timeout.cancel();
    }
    return waiter.call().arrived();
  }

  /**
   * Notes that the reader has got this block, and adjusts the window. Fetches share the bandwidth,
   * so the window narrows after a slow block; otherwise reading ahead would delay the block that
   * the reader is waiting for.
   */
  void passed(Block block, Plan plan) throws IOException {
    largestBlock = Math.max(largestBlock, block.size());
    onHeap = !block.data().isDirect();
    long now = clock.nanoTime();
    window =
        now - passedAt > TransferTimer.MAX_BLOCK_TIME.toNanos()
            ? Math.max(MIN_WINDOW, window / 4)
            : Math.min(MAX_WINDOW, window + 1);
    passedAt = now;
    Optional.ofNullable(started.remove(block.cid().multihash()))
        .ifPresent(SingleFlight.Waiter::close);
    if (++sinceRefill >= REFILL_EVERY) {
      fill(plan);
    }
  }

  /** Starts as many fetches as the window and the spare workers allow. */
  void fill(Plan plan) throws IOException {
    sinceRefill = 0;
    forgetArrived();
    int room = Math.min(window - started.size(), spareWorkers.getAsInt());
    if (room <= 0) {
      return;
    }
    // Read ahead by no more than an eighth of the cache, or blocks could be evicted before the
    // reader gets to them. Until a large block is seen, the usual chunk size is assumed.
    long expectedSize = largestBlock < (64 << 10) ? 1 << 18 : largestBlock;
    long capacity =
        onHeap ? Math.min(cache.capacity(), MemoryShare.MEMORY_BLOCKS.limit()) : cache.capacity();
    int horizon = (int) Math.max(2, Math.min(HORIZON, capacity / 8 / expectedSize));
    for (Cid cid : plan.upcoming(horizon)) {
      if (room > 0
          && !started.containsKey(cid.multihash())
          && isFetchable(cid)
          && !cache.contains(cid)) {
        started.put(cid.multihash(), fetch.apply(cid));
        room--;
      }
    }
  }

  @Override
  public void close() {
    started.values().forEach(SingleFlight.Waiter::close);
    started.clear();
  }

  private void forgetArrived() {
    for (Iterator<SingleFlight.Waiter<BlockFetch>> each = started.values().iterator();
        each.hasNext(); ) {
      SingleFlight.Waiter<BlockFetch> waiter = each.next();
      Optional<Block> block = waiter.call().arrived();
      if (block.isPresent()) {
        largestBlock = Math.max(largestBlock, block.get().size());
        waiter.close();
        each.remove();
      }
    }
  }

  private static boolean isFetchable(Cid cid) {
    try {
      Block.requireVerifiable(cid);
      return !Block.isInline(cid);
    } catch (GatewayException unverifiable) {
      return false;
    }
  }
}
