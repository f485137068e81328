package dev.gangway.fetch;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.CarQuery;
import dev.gangway.peers.Peer;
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
  private final int workers;
  private final Cache<Peer, Semaphore> readersByPeer =
      Caffeine.newBuilder().weakKeys().executor(Runnable::run).build();
  private final Set<Download> open = ConcurrentHashMap.newKeySet();
  private final AtomicLong room = new AtomicLong(Runtime.getRuntime().maxMemory() / 8);

  /** At most {@code workers} streams of one peer are in the middle of a block at once. */
  Downloads(BlockCache cache, Executor threads, int workers) {
    this.cache = cache;
    this.threads = threads;
    this.workers = workers;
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

  Optional<Block> read(Peer peer, Provider.Blocks stream) throws IOException, InterruptedException {
    Semaphore readers =
        requireNonNull(readersByPeer.get(peer, key -> new Semaphore(workers, true)));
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
