package dev.gangway.fetch;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.CarQuery;
import java.io.IOException;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The streams that are open, and the memory that they share for blocks that no reader has taken
 * yet.
 */
final class Downloads {
  private final BlockCache cache;
  private final Executor threads;
  private final Semaphore readers;
  private final Set<Download> open = ConcurrentHashMap.newKeySet();
  private final AtomicLong room = new AtomicLong(Runtime.getRuntime().maxMemory() / 8);

  /** At most {@code workers} streams are in the middle of a block at once. */
  Downloads(BlockCache cache, Executor threads, int workers) {
    this.cache = cache;
    this.threads = threads;
    this.readers = new Semaphore(workers, true);
  }

  /** Opens a stream. The caller has a place on it, and must leave it. */
  Download start(Provider provider, CarQuery query, Pulse pulse) throws IOException {
    Provider.Blocks stream = provider.car(query, pulse);
    Download download = new Download(provider, query, stream, pulse, cache, this);
    open.add(download);
    threads.execute(download::pump);
    return download;
  }

  /**
   * Takes a place on a stream that has lately brought one of these blocks, as it may bring more of
   * use.
   */
  Optional<Download> join(Cid wanted, Cid previous) {
    for (Download download : open) {
      if ((download.isNear(wanted) || download.isNear(previous)) && download.join()) {
        return Optional.of(download);
      }
    }
    return Optional.empty();
  }

  Optional<Block> read(Provider.Blocks stream) throws IOException, InterruptedException {
    stream.await();
    readers.acquire();
    try {
      return stream.next();
    } finally {
      readers.release();
    }
  }

  boolean hasRoom() {
    return room.get() > 0;
  }

  void hold(long bytes) {
    room.addAndGet(-bytes);
  }

  void closed(Download download) {
    open.remove(download);
  }
}
