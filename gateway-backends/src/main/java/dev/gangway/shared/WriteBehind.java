package dev.gangway.shared;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * Copies blocks from the local cache to the bucket in the background. The queue holds only CIDs,
 * and when it is full, further blocks are not copied.
 */
final class WriteBehind {
  private static final int WRITERS = 8;
  private static final int MAX_QUEUED = 20_000;
  private static final int TRIES = 4;
  private static final Duration DRAIN_TIMEOUT = Duration.ofSeconds(5);

  private final Bucket bucket;
  private final BlockCache cache;
  private final BucketHealth health;
  private final Peer peer;
  private final ExecutorService writers;

  WriteBehind(Bucket bucket, BlockCache cache, BucketHealth health, Peer peer) {
    this.bucket = bucket;
    this.cache = cache;
    this.health = health;
    this.peer = peer;
    this.writers =
        new ThreadPoolExecutor(
            WRITERS,
            WRITERS,
            0,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(MAX_QUEUED),
            DaemonThreads.named("gangway-write-behind"),
            (dropped, pool) -> health.report("it takes blocks more slowly than they are fetched"));
  }

  BlockCache cache() {
    return cache;
  }

  void add(Cid cid) {
    writers.execute(() -> write(cid));
  }

  void close() {
    writers.shutdown();
    try {
      var unused = writers.awaitTermination(DRAIN_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    writers.shutdownNow();
  }

  private void write(Cid cid) {
    try {
      Optional<Block> block = cache.find(cid);
      if (block.isPresent()) {
        Publisher.put(bucket, KeyPrefix.CACHE.keyOf(cid), block.get().data(), TRIES);
        peer.sent(block.get().size());
      }
    } catch (IOException | GatewayException e) {
      health.report("a block could not be written: " + e.getMessage());
    }
  }
}
