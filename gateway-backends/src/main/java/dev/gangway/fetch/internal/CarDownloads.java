package dev.gangway.fetch.internal;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.CarQuery;
import dev.gangway.fetch.Provider;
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
import java.util.concurrent.atomic.AtomicLong;

/** The CAR downloads that are open, and the limits that they share. It is safe for many threads. */
final class CarDownloads {
  private final BlockCache cache;
  private final int workers;
  private final Clock clock;
  private final Executor threads;
  private final Cache<Peer, Semaphore> workersByPeer =
      Caffeine.newBuilder().weakKeys().executor(Runnable::run).build();
  private final Set<CarDownload> open = ConcurrentHashMap.newKeySet();
  private final AtomicLong freeMemory = new AtomicLong(Runtime.getRuntime().maxMemory() / 8);

  /** At most {@code workers} downloads from one peer are in the middle of a block at once. */
  CarDownloads(BlockCache cache, int workers, Clock clock, Executor threads) {
    this.cache = cache;
    this.workers = workers;
    this.clock = clock;
    this.threads = threads;
  }

  /** Requests a CAR. The caller has joined the result, and must leave it. */
  CarDownload start(Provider provider, CarQuery query, TransferTimer timer) throws IOException {
    CarDownload download =
        new CarDownload(provider, query, provider.car(query, timer), timer, cache, this, clock);
    open.add(download);
    try {
      threads.execute(download::receiveAll);
    } catch (RejectedExecutionException | OutOfMemoryError noThread) {
      download.leave();
      throw noThread;
    }
    return download;
  }

  /**
   * Returns a download that has lately brought one of these blocks, as it may bring more of use.
   */
  Optional<CarDownload> near(Cid wanted, Cid previous) {
    return open.stream()
        .filter(download -> download.isNear(wanted) || download.isNear(previous))
        .findFirst();
  }

  /** Reads a stream's next block, once one of the peer's workers is free. */
  Optional<Block> read(Peer peer, Provider.Blocks stream) throws IOException, InterruptedException {
    Semaphore free = requireNonNull(workersByPeer.get(peer, key -> new Semaphore(workers, true)));
    stream.await();
    try (Stopwatch.Span unused = Stopwatch.pause()) {
      free.acquire();
    }
    try {
      return stream.next();
    } finally {
      free.release();
    }
  }

  boolean hasRoom() {
    return freeMemory.get() > 0;
  }

  void hold(long bytes) {
    freeMemory.addAndGet(-bytes);
  }

  void closed(CarDownload download) {
    open.remove(download);
  }
}
