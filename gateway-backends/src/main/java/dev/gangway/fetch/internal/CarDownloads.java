package dev.gangway.fetch.internal;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.CarQuery;
import dev.gangway.fetch.Provider;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Stopwatch;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;

/** The CAR downloads that are open, and the limits that they share. It is safe for many threads. */
final class CarDownloads {
  /** What an open download takes with no block in it: its buffers, and its thread's objects. */
  private static final int OPEN_BYTES = 32 << 10;

  /**
   * A download starts only while the pool of download memory is less full than this, so that
   * downloads which wait for slow readers leave room for other reads' blocks.
   */
  private static final int OPEN_PERCENT = 70;

  private final BlockCache cache;
  private final int workers;
  private final Clock clock;
  private final Executor threads;
  private final Cache<Peer, Semaphore> workersByPeer =
      Caffeine.newBuilder().weakKeys().executor(Runnable::run).build();
  private final Set<CarDownload> open = ConcurrentHashMap.newKeySet();

  /** At most {@code workers} downloads from one peer are in the middle of a block at once. */
  CarDownloads(BlockCache cache, int workers, Clock clock, Executor threads) {
    this.cache = cache;
    this.workers = workers;
    this.clock = clock;
    this.threads = threads;
  }

  /**
   * Requests a CAR, unless memory is short. The caller has joined the result, and must leave it.
   */
  Optional<CarDownload> start(Provider provider, CarQuery query, TransferTimer timer)
      throws IOException {
    Reservation memory = MemoryShare.DOWNLOADS.pool().open(0);
    if (!memory.tryResize(OPEN_BYTES, OPEN_PERCENT)) {
      return Optional.empty();
    }
    Provider.Blocks stream;
    try {
      stream = provider.car(query, timer);
    } catch (IOException | RuntimeException | Error e) {
      memory.close();
      throw e;
    }
    CarDownload download =
        new CarDownload(
            provider, query, stream, timer, cache, this, new BlockBuffer(memory), clock);
    open.add(download);
    try {
      threads.execute(download::receiveAll);
    } catch (RejectedExecutionException | OutOfMemoryError noThread) {
      download.leave();
      throw noThread;
    }
    return Optional.of(download);
  }

  /**
   * Returns an open download that has lately brought the wanted block or the one read before it,
   * since that download probably covers the same part of the DAG.
   */
  Optional<CarDownload> near(Cid wanted, Cid previous) {
    return open.stream()
        .filter(download -> download.isNear(wanted) || download.isNear(previous))
        .findFirst();
  }

  /** Reads a stream's next block, once one of the peer's workers is free. */
  Optional<Block> read(Peer peer, Provider.Blocks stream) throws IOException, InterruptedException {
    Semaphore free = requireNonNull(workersByPeer.get(peer, key -> new Semaphore(workers, true)));

    try (Stopwatch.Span unused = Stopwatch.pause()) {
      free.acquire();
    }
    try {
      return stream.next();
    } finally {
      free.release();
    }
  }

  void closed(CarDownload download) {
    open.remove(download);
  }
}
