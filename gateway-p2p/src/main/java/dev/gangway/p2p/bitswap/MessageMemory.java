package dev.gangway.p2p.bitswap;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.p2p.swarm.Connection;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Semaphore;

/**
 * The memory for messages that are being read. No one connection can hold it all, and peers that
 * owe us no block have their own share.
 */
final class MessageMemory {
  /** Such a peer's message can hold only its wants. */
  private static final int MAX_UNASKED = 1 << 20;

  private static final int FREE = 4 << 10;

  /** A peer that trickles a message is cut off before this. */
  private static final Duration WAIT = Duration.ofMinutes(5);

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
    Reservation memory =
        (expected ? MemoryShare.PEER_BLOCKS : MemoryShare.PEER_MESSAGES).pool().open(0);
    int ofShare = expected ? length : length * (BitswapMessage.MAX_SIZE / MAX_UNASKED);
    share.acquireUninterruptibly(ofShare);
    Closeable release =
        () -> {
          memory.close();
          share.release(ofShare);
        };
    try {
      memory.resize(length, WAIT);
    } catch (GatewayException noRoom) {
      release.close();
      throw new IOException(noRoom.getMessage(), noRoom);
    }
    return release;
  }
}
