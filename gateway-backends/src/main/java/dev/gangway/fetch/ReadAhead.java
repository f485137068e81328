package dev.gangway.fetch;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** Fetches the blocks that one read will need next, several at a time, straight into the cache. */
final class ReadAhead implements AutoCloseable {
  private static final int MIN_WINDOW = 2;
  private static final int MAX_WINDOW = 32;

  /**
   * Fetches share the line, so on a slow one a wide window would keep the reader's own block from
   * arriving in time.
   */
  private static final long SLOW_NANOS = Duration.ofSeconds(2).toNanos();

  private static final int HORIZON = 96;

  /** The forecast is made again after this many blocks at hand. */
  private static final int STRIDE = 4;

  private final Fetcher fetcher;
  private final Function<Cid, Flights.Seat> fetch;

  /**
   * A fetch that failed keeps its seat until the reader gets there, so failures narrow the window.
   */
  private final Map<Multihash, Flights.Seat> seats = new HashMap<>();

  private int largestBlock = 1;
  private int sinceForecast;
  private int window = 8;
  private long passedAt = System.nanoTime();

  ReadAhead(Fetcher fetcher, Function<Cid, Flights.Seat> fetch) {
    this.fetcher = fetcher;
    this.fetch = fetch;
  }

  /** Returns a block that is being fetched ahead, if it comes within the time. */
  Optional<Block> poll(Cid cid, Duration limit) throws InterruptedException {
    Flights.Seat seat = seats.get(cid.multihash());
    return seat == null ? Optional.empty() : seat.poll(limit);
  }

  /** Notes that the reader has this block now. */
  void passed(Block block, Plan plan) throws IOException {
    largestBlock = Math.max(largestBlock, block.size());
    long now = System.nanoTime();
    window =
        now - passedAt > SLOW_NANOS
            ? Math.max(MIN_WINDOW, window / 4)
            : Math.min(MAX_WINDOW, window + 1);
    passedAt = now;
    Flights.Seat seat = seats.remove(block.cid().multihash());
    if (seat != null) {
      seat.close();
    }
    if (++sinceForecast >= STRIDE) {
      fill(plan);
    }
  }

  /**
   * Starts as many fetches as there is room for. A quarter of the workers are left for blocks that
   * are waited on.
   */
  void fill(Plan plan) throws IOException {
    sinceForecast = 0;
    for (Iterator<Flights.Seat> each = seats.values().iterator(); each.hasNext(); ) {
      Flights.Seat seat = each.next();
      if (seat.hasArrived()) {
        largestBlock = Math.max(largestBlock, seat.await().block().size());
        seat.close();
        each.remove();
      }
    }
    int room = Math.min(window - seats.size(), fetcher.spareWorkers());
    if (room <= 0) {
      return;
    }
    // Blocks must not be evicted before the reader gets to them. Until one is seen, they may be
    // large.
    long expectedSize = largestBlock < (64 << 10) ? 1 << 18 : largestBlock;
    int horizon =
        (int) Math.max(2, Math.min(HORIZON, fetcher.cache().capacity() / 8 / expectedSize));
    for (Cid cid : plan.upcoming(horizon)) {
      if (room > 0
          && !seats.containsKey(cid.multihash())
          && isFetchable(cid)
          && !fetcher.cache().contains(cid)) {
        seats.put(cid.multihash(), fetch.apply(cid));
        room--;
      }
    }
  }

  @Override
  public void close() {
    seats.values().forEach(Flights.Seat::close);
    seats.clear();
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
