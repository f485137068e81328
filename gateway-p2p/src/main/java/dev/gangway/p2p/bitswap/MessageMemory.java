package dev.gangway.p2p.bitswap;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.p2p.swarm.Connection;
import java.io.Closeable;
import java.io.IOException;
import java.util.concurrent.Semaphore;

/**
 * The memory for messages that are being read. No one connection can hold it all, and peers that
 * owe us no block have their own share.
 */
final class MessageMemory {
  /** Such a peer's message can hold only its wants. */
  private static final int MAX_UNASKED = 1 << 20;

  private static final int FREE = 4 << 10;

  private final Semaphore asked =
      new Semaphore(
          (int)
              Math.min(
                  1 << 30, Math.max(BitswapMessage.MAX_SIZE, Runtime.getRuntime().maxMemory() / 8)),
          true);
  private final Semaphore unasked = new Semaphore(8 * MAX_UNASKED, true);
  private final Cache<Connection, Semaphore> shares =
      Caffeine.newBuilder().weakKeys().executor(Runnable::run).build();

  /** Waits for room. Closing the result gives it back. */
  Closeable reserve(Connection connection, int length, boolean expected) throws IOException {
    if (length <= FREE) {
      return () -> {};
    }
    if (!expected && length > MAX_UNASKED) {
      throw new IOException("it sends more than was asked for");
    }
    Semaphore share =
        requireNonNull(shares.get(connection, key -> new Semaphore(BitswapMessage.MAX_SIZE, true)));
    Semaphore pool = expected ? asked : unasked;
    int ofShare = expected ? length : length * (BitswapMessage.MAX_SIZE / MAX_UNASKED);
    share.acquireUninterruptibly(ofShare);
    pool.acquireUninterruptibly(length);
    return () -> {
      pool.release(length);
      share.release(ofShare);
    };
  }
}
