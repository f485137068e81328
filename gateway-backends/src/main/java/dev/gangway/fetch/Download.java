package dev.gangway.fetch;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.CarQuery;
import dev.gangway.fetch.SourceException.Fault;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A stream of blocks that several reads may follow. A thread reads it a little ahead of the fastest
 * of them, and then waits, which slows the sender. A block enters the cache only when a reader
 * takes it, so nothing is stored that was not asked for. The stream is closed when its last reader
 * leaves.
 */
final class Download {
  /**
   * How much may go by while a reader waits for one block, before the stream counts as of no use to
   * it.
   */
  private static final int MAX_PASSED = 12 << 20;

  private final Provider provider;
  private final CarQuery query;
  private final Provider.Blocks stream;
  private final Pulse pulse;
  private final BlockCache cache;
  private final Downloads shared;

  private final Lock lock = new ReentrantLock();
  private final Condition arrived = lock.newCondition();
  private final Condition wanted = lock.newCondition();

  // Guarded by the lock.
  private final Inbox inbox;
  private int readers = 1;
  private boolean demanded;
  private long changes;
  private long freshBlocks;
  private long received;
  private long used;
  private long dropped;
  private boolean ended;
  private @Nullable SourceException failure;

  /** How a wait for a block ended. */
  sealed interface Outcome {}

  record Found(Block block) implements Outcome {}

  enum Miss implements Outcome {
    /** The stream has ended, or is busy with other blocks. */
    NOT_COMING,
    SILENT
  }

  Download(
      Provider provider,
      CarQuery query,
      Provider.Blocks stream,
      Pulse pulse,
      BlockCache cache,
      Downloads shared) {
    this.provider = provider;
    this.query = query;
    this.stream = stream;
    this.pulse = pulse;
    this.cache = cache;
    this.shared = shared;
    this.inbox = new Inbox(shared);
  }

  Provider provider() {
    return provider;
  }

  CarQuery query() {
    return query;
  }

  Optional<SourceException> failure() {
    return locked(() -> Optional.ofNullable(failure));
  }

  /**
   * Whether most of what it brought was not what its readers wanted, or not in an order that they
   * could use.
   */
  boolean isWasteful() {
    return locked(() -> dropped > used || (used == 0 && !inbox.isEmpty()));
  }

  boolean isNear(Cid cid) {
    return locked(() -> inbox.hasOrHad(cid));
  }

  /** Takes a place, unless the stream has been closed. */
  boolean join() {
    return locked(() -> readers > 0 && readers++ > 0);
  }

  void leave() {
    boolean last =
        locked(
            () -> {
              if (--readers == 0) {
                inbox.clear();
                wanted.signal();
              }
              return readers == 0;
            });
    if (last) {
      shared.closed(this);
      stream.close();
    }
  }

  /**
   * Takes a block if it has arrived. It is in the cache before it leaves the inbox, so it is always
   * in one.
   */
  @Nullable Block poll(Cid cid) {
    Block block = locked(() -> Optional.ofNullable(inbox.get(cid))).orElse(null);
    if (block == null) {
      return null;
    }
    Block kept = cache.keep(block);
    return locked(
        () -> {
          used += inbox.take(cid);
          wanted.signal();
          return kept;
        });
  }

  /**
   * Waits for a block.
   *
   * @param own whether the stream was asked for what this reader needs. If so it may pass over
   *     other blocks. If not, it is only a guest, and gives up as soon as another block comes
   *     first.
   */
  Outcome await(Cid cid, boolean own, Duration silence) throws IOException, InterruptedException {
    long began = System.nanoTime();
    long receivedBefore = locked(() -> received);
    long freshBefore = locked(() -> freshBlocks);
    while (true) {
      long seen = locked(() -> changes);
      Block block = poll(cid);
      block = block != null ? block : Fetcher.atHand(cache, cid, false);
      if (block != null) {
        return new Found(block);
      }
      lock.lock();
      try {
        if (changes != seen) {
          continue;
        }
        boolean blocked = !inbox.isEmpty() && !inbox.hasRoom();
        if (ended
            || received - receivedBefore > MAX_PASSED
            || (!own && (blocked || freshBlocks > freshBefore))) {
          return Miss.NOT_COMING;
        }
        if (blocked) {
          dropped += inbox.dropOldest();
        }
        demanded = true;
        wanted.signal();
        while (changes == seen) {
          long lively = Math.max(began, pulse.lastBeat()) + silence.toNanos();
          long left =
              (silence.toNanos() < Pulse.TOO_SLOW_NANOS
                      ? Math.min(lively, began + Pulse.TOO_SLOW_NANOS)
                      : lively)
                  - System.nanoTime();
          if (left <= 0) {
            return Miss.SILENT;
          }
          var unused = arrived.awaitNanos(left);
        }
      } finally {
        lock.unlock();
      }
    }
  }

  /**
   * Reads the stream to its end. Blocks that are at hand already, such as those that prove a path,
   * are passed over.
   */
  void pump() {
    SourceException fault = null;
    try (stream) {
      while (awaitDemand()) {
        Optional<Block> next = shared.read(provider.peer(), stream);
        if (next.isEmpty()) {
          break;
        }
        accept(
            next.get(),
            !next.get().cid().multihash().isIdentity() && !cache.contains(next.get().cid()));
      }
    } catch (IOException | InterruptedException | RuntimeException | VirtualMachineError e) {
      fault = SourceException.of(e);
    } finally {
      end(fault);
    }
  }

  private boolean awaitDemand() throws InterruptedException {
    lock.lock();
    try {
      while (readers > 0
          && !demanded
          && !(inbox.hasRoom() && received - used - dropped < MAX_PASSED + used)) {
        wanted.await();
      }
      return readers > 0;
    } finally {
      lock.unlock();
    }
  }

  private void accept(Block block, boolean missing) {
    lock.lock();
    try {
      received += Inbox.weigh(block);
      freshBlocks += missing && readers > 0 && inbox.add(block) ? 1 : 0;
      demanded = false;
      changes++;
      arrived.signalAll();
    } finally {
      lock.unlock();
    }
  }

  private void end(@Nullable SourceException fault) {
    // A stream that we hung up on, or that idled while its readers were slow, is nobody's fault.
    if (fault != null && locked(() -> (readers > 0 && demanded) || fault.fault() == Fault.LIED)) {
      fault.chargeTo(provider.peer(), Duration.ZERO);
    }
    lock.lock();
    try {
      failure = fault;
      ended = true;
      changes++;
      arrived.signalAll();
    } finally {
      lock.unlock();
    }
  }

  private <T> T locked(Supplier<T> step) {
    lock.lock();
    try {
      return step.get();
    } finally {
      lock.unlock();
    }
  }
}
