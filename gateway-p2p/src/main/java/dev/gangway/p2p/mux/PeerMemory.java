package dev.gangway.p2p.mux;

import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Pool;
import dev.gangway.internal.thread.SteadyTime;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.ToLongFunction;

/**
 * The memory for what peers have sent and for what waits to be sent to them. Each connection has an
 * account, which is charged as bytes arrive. When the memory is full, a connection that holds more
 * than the one in need, or that has stalled, is evicted. It is safe for many threads.
 */
public final class PeerMemory {
  /**
   * The most memory that a peer may take while it owes us no block. That is enough for the longest
   * wantlist and a few stream windows.
   */
  static final int MAX_UNASKED = 2 << 20;

  /**
   * An account has stalled if it takes longer than this to release as many bytes as it held at the
   * start of that time.
   */
  static final Duration STALLED_AFTER = Duration.ofSeconds(1);

  /** How full peers may make the pool for downloads. The rest is kept for downloads over HTTP. */
  private static final int PERCENT_OF_DOWNLOADS = 75;

  private final Pool streams;
  private final Pool blocks;
  private final Pool downloads;
  private final InstantSource clock;

  /** Guarded by this, as are the accounts' counts. */
  private final Set<Account> accounts = new HashSet<>();

  /** Any peer may use {@code streams}. The other two pools are for peers that owe us blocks. */
  public PeerMemory(Pool streams, Pool blocks, Pool downloads, InstantSource clock) {
    this.streams = streams;
    this.blocks = blocks;
    this.downloads = downloads;
    this.clock = clock;
  }

  public static PeerMemory ofHeap() {
    return new PeerMemory(
        MemoryShare.PEER_STREAMS.pool(),
        MemoryShare.PEER_BLOCKS.pool(),
        MemoryShare.DOWNLOADS.pool(),
        SteadyTime.SYSTEM);
  }

  /**
   * Opens an account, which the caller must close.
   *
   * @param evict closes the connection. It is called with locks held, so it must only schedule the
   *     close.
   */
  public synchronized Account open(BooleanSupplier owesBlocks, Runnable evict) {
    Account account = new Account(owesBlocks, evict);
    accounts.add(account);
    return account;
  }

  /** One connection's part of the memory. */
  public final class Account implements AutoCloseable {
    private final BooleanSupplier owesBlocks;
    private final Runnable evict;

    private long ofStreams;
    private long ofBlocks;
    private long ofDownloads;
    private volatile boolean closed;

    /** What is left to give back of the bytes that were held at {@link #heldSince}. */
    private long oldBytes;

    private Instant heldSince = Instant.MAX;

    private Account(BooleanSupplier owesBlocks, Runnable evict) {
      this.owesBlocks = owesBlocks;
      this.evict = evict;
    }

    public boolean owesBlocks() {
      return owesBlocks.getAsBoolean();
    }

    /** Whether the connection has been closed, or is about to be. */
    boolean isClosed() {
      return closed;
    }

    /**
     * Whether there is memory to spare for a wide receive window on a stream that carries blocks.
     */
    boolean hasRoomToRead() {
      return blocks.hasSpare() || downloads.hasSpare();
    }

    /** Whether writes may be queued in large pieces. */
    boolean hasRoomToWrite() {
      return streams.hasSpare();
    }

    /**
     * Returns false if there is no room, even after evicting others. {@code asked} says that the
     * bytes may be blocks that we asked for, though the peer no longer owes them.
     */
    boolean reserve(int bytes, boolean asked) {
      boolean owed = asked || owesBlocks();
      synchronized (PeerMemory.this) {
        return (owed || ofStreams + bytes <= MAX_UNASKED) && takeOrEvict(bytes, owed);
      }
    }

    /**
     * Reserves memory for an outgoing message that stays on the heap while the peer reads it, and
     * returns a task that releases the memory. The charge is capped at half the account's limit, so
     * that even a larger message can be sent when the account holds little else.
     */
    public Optional<Runnable> tryHold(long bytes) {
      int counted = (int) Math.min(bytes, Math.min(streams.capacity(), MAX_UNASKED) / 2);
      return reserve(counted, false) ? Optional.of(() -> release(counted)) : Optional.empty();
    }

    void release(long bytes) {
      synchronized (PeerMemory.this) {
        long toStreams = Math.min(bytes, ofStreams);
        long toDownloads = Math.min(bytes - toStreams, ofDownloads);
        long toBlocks = Math.min(bytes - toStreams - toDownloads, ofBlocks);
        ofStreams -= toStreams;
        ofDownloads -= toDownloads;
        ofBlocks -= toBlocks;
        streams.release(toStreams);
        downloads.release(toDownloads);
        blocks.release(toBlocks);
        oldBytes -= bytes;
        if (oldBytes <= 0) {
          markHeld();
        }
      }
    }

    /** Gives everything back at once, since the connection's streams are about to end. */
    @Override
    public void close() {
      synchronized (PeerMemory.this) {
        closed = true;
        release(held());
        accounts.remove(this);
      }
    }

    private boolean takeOrEvict(int bytes, boolean owed) {
      if (closed) {
        return false;
      }
      while (!take(bytes, owed)) {
        Optional<Account> victim =
            chooseVictim(bytes, owed ? Account::held : account -> account.ofStreams);
        if (victim.isEmpty()) {
          return false;
        }
        victim.get().close();
        victim.get().evict.run();
      }
      if (oldBytes <= 0) {
        markHeld();
      }
      return true;
    }

    private boolean take(int bytes, boolean owed) {
      if (owed && blocks.tryAcquire(bytes, 100)) {
        ofBlocks += bytes;
      } else if (owed && downloads.tryAcquire(bytes, PERCENT_OF_DOWNLOADS)) {
        ofDownloads += bytes;
      } else if (bytes == 0 || streams.tryAcquire(bytes)) {
        ofStreams += bytes;
      } else {
        return false;
      }
      return true;
    }

    private Optional<Account> chooseVictim(int bytes, ToLongFunction<Account> size) {
      Instant stalled = clock.instant().minus(STALLED_AFTER);
      long needed = size.applyAsLong(this) + bytes;
      return accounts.stream()
          .filter(other -> !other.equals(this) && size.applyAsLong(other) > 0)
          .filter(
              other ->
                  size.applyAsLong(other) > needed
                      || (other.heldSince.isBefore(stalled) && other.heldSince.isBefore(heldSince)))
          .max(Comparator.comparingLong(size));
    }

    private void markHeld() {
      oldBytes = held();
      heldSince = oldBytes == 0 ? Instant.MAX : clock.instant();
    }

    private long held() {
      return ofStreams + ofBlocks + ofDownloads;
    }
  }
}
