package dev.gangway.fetch.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.CarQuery;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.budget.DownloadMemory;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Stopwatch;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A CAR that is arriving, and that several reads may follow. It is safe for many threads.
 *
 * <p>One thread receives it a little ahead of the fastest reader and then waits, which slows the
 * sender. A block enters the cache only when a reader takes it, so nothing is stored that was not
 * asked for. The stream is closed when its last reader leaves.
 */
final class CarDownload {
  private static final Logger LOG = LoggerFactory.getLogger(CarDownload.class);

  /**
   * How many bytes of other blocks may arrive while a reader waits for one block, before that
   * reader gives up on the CAR.
   */
  private static final int MAX_SKIPPED = 12 << 20;

  /** How a wait for a block ended. */
  sealed interface Result {}

  record Found(Block block) implements Result {}

  enum Miss implements Result {
    /** The CAR has ended, or is busy with other blocks. */
    NOT_COMING,
    /** Too little has arrived for too long. */
    SILENT
  }

  private final Provider provider;
  private final CarQuery query;
  private final Provider.Blocks stream;
  private final TransferTimer timer;
  private final BlockCache cache;
  private final CarDownloads downloads;
  private final Clock clock;

  // Guarded by this, on which readers and the receiving thread wait for each other.
  private final BlockBuffer buffer;
  private int readers = 1;
  private boolean readerIsWaiting;
  private long changes;
  private long newBlocks;
  private long receivedBytes;
  private long usedBytes;
  private long droppedBytes;
  private boolean ended;
  private Optional<SourceException> lie = Optional.empty();

  CarDownload(
      Provider provider,
      CarQuery query,
      Provider.Blocks stream,
      TransferTimer timer,
      BlockCache cache,
      CarDownloads downloads,
      BlockBuffer buffer,
      Clock clock) {
    this.provider = provider;
    this.query = query;
    this.stream = stream;
    this.timer = timer;
    this.cache = cache;
    this.downloads = downloads;
    this.clock = clock;
    this.buffer = buffer;
  }

  Provider provider() {
    return provider;
  }

  CarQuery query() {
    return query;
  }

  /** Returns the failure, if the CAR ended with a block that does not match its CID. */
  synchronized Optional<SourceException> lie() {
    return lie;
  }

  /**
   * Whether most of the CAR's blocks were unwanted, or came in an order that its readers could not
   * use.
   */
  synchronized boolean isWasteful() {
    return droppedBytes > usedBytes || (usedBytes == 0 && !buffer.isEmpty());
  }

  synchronized boolean isNear(Cid cid) {
    return buffer.hasOrHad(cid);
  }

  /** Adds a reader, who must {@link #leave}. Returns false if the download has been closed. */
  synchronized boolean join() {
    return readers > 0 && readers++ > 0;
  }

  void leave() {
    synchronized (this) {
      if (--readers > 0) {
        return;
      }
      buffer.close();
      notifyAll();
    }
    downloads.closed(this);
    stream.close();
  }

  /**
   * Takes a block if it has arrived. The block enters the cache before it leaves the buffer, so
   * another reader always finds it in one of the two.
   */
  Optional<Block> poll(Cid cid) {
    Block block;
    synchronized (this) {
      block = buffer.get(cid);
    }
    if (block == null) {
      return Optional.empty();
    }
    Block kept;
    try (Stopwatch.Span unused = Stopwatch.pause()) {
      kept = cache.keep(block);
    }
    synchronized (this) {
      usedBytes += buffer.take(cid);
      notifyAll();
    }
    return Optional.of(kept);
  }

  /**
   * Waits for a block.
   *
   * @param own whether the CAR was asked for what this reader needs. If so, the reader may skip
   *     other blocks. If not, it gives up as soon as another block comes first.
   * @param silence how long the provider may send nothing
   */
  Result await(Cid cid, boolean own, Duration silence) throws InterruptedException {
    long began = timer.stopwatch().elapsedNanos();
    long receivedBefore;
    long newBefore;
    synchronized (this) {
      receivedBefore = receivedBytes;
      newBefore = newBlocks;
    }
    while (true) {
      long seen = changes();
      Optional<Block> block = poll(cid).or(() -> findCached(cid));
      if (block.isPresent()) {
        return new Found(block.get());
      }
      synchronized (this) {
        if (changes != seen) {
          continue;
        }
        boolean full = !buffer.isEmpty() && !buffer.hasRoom();
        if (ended
            || receivedBytes - receivedBefore > MAX_SKIPPED
            || (!own && (full || newBlocks > newBefore))) {
          return Miss.NOT_COMING;
        }
        droppedBytes += full ? buffer.dropOldest() : 0;
        if (!awaitChange(began, silence)) {
          return Miss.SILENT;
        }
      }
    }
  }

  /**
   * Receives the CAR to its end. Blocks that are at hand already, such as those that prove a path,
   * are skipped.
   */
  void receiveAll() {
    Optional<Throwable> failure = Optional.empty();
    try (stream;
        Stopwatch.Span unused = timer.stopwatch().attach()) {
      while (awaitDemand() && receiveNext()) {
        // The block is local to receiveNext(), so none is kept alive during the wait for demand.
      }
    } catch (IOException | InterruptedException | RuntimeException | Error e) {
      failure = Optional.of(e);
    } finally {
      end(failure);
    }
  }

  @Override
  public String toString() {
    return "the CAR of " + Utf8.printable(query.path().toString()) + " from " + provider.peer();
  }

  /**
   * Receives one block, and returns false at the end of the CAR. Demand is checked again once the
   * block starts to arrive, since memory may have run short during that wait.
   */
  private boolean receiveNext() throws IOException, InterruptedException {
    try (DownloadMemory unused = DownloadMemory.attach()) {
      stream.await();
    }
    try (DownloadMemory unused = DownloadMemory.attach()) {
      Optional<Block> next =
          awaitDemand() ? downloads.read(provider.peer(), stream) : Optional.empty();
      next.ifPresent(block -> receive(block, isNew(block.cid())));
      return next.isPresent();
    }
  }

  private synchronized long changes() {
    return changes;
  }

  /**
   * Tells the receiving thread that a reader wants another block, and waits for a block or the end.
   * Returns false if the provider counts as slow before then.
   */
  private synchronized boolean awaitChange(long began, Duration silence)
      throws InterruptedException {
    readerIsWaiting = true;
    notifyAll();
    for (long seen = changes; changes == seen; ) {
      long now = clock.nanoTime();
      long left =
          timer.nanosUntilSlow(began, silence, silence.compareTo(TransferTimer.MAX_BLOCK_TIME) < 0);
      if (left == 0) {
        return false;
      }
      Clock.Timer alarm = clock.at(now + left, this::wake);
      try {
        wait();
      } finally {
        alarm.cancel();
      }
    }
    return true;
  }

  private synchronized void wake() {
    notifyAll();
  }

  /**
   * Waits until a reader wants more, or there is room to run ahead. Returns false if all have left.
   */
  private synchronized boolean awaitDemand() throws InterruptedException {
    while (readers > 0
        && !readerIsWaiting
        && !(buffer.hasRoom()
            && receivedBytes - usedBytes - droppedBytes < MAX_SKIPPED + usedBytes)) {
      wait();
    }
    return readers > 0;
  }

  private synchronized void receive(Block block, boolean isNew) {
    receivedBytes += BlockBuffer.weigh(block);
    newBlocks += isNew && readers > 0 && buffer.add(block) ? 1 : 0;
    readerIsWaiting = false;
    changes++;
    notifyAll();
  }

  /**
   * Marks the download as ended. A failure counts against the provider only if a reader was waiting
   * or the provider sent wrong bytes: a stream that we closed, or that idled behind slow readers,
   * is not its fault.
   */
  private synchronized void end(Optional<Throwable> failure) {
    lie =
        failure.flatMap(
            thrown ->
                thrown instanceof SourceException fault && fault.fault() == Fault.LIED
                    ? Optional.of(fault)
                    : Optional.empty());
    if (failure.isPresent() && ((readers > 0 && readerIsWaiting) || lie.isPresent())) {
      SourceFaults.charge(provider.peer(), failure.get(), Duration.ZERO);
    }
    LOG.debug("{} has ended: {}", this, failure.map(Throwable::toString).orElse("no failure"));
    ended = true;
    changes++;
    notifyAll();
  }

  private Optional<Block> findCached(Cid cid) {
    try {
      return CachedBlocks.find(cache, cid, false);
    } catch (IOException e) {
      throw CachedBlocks.unreadable(e);
    }
  }

  private boolean isNew(Cid cid) {
    try {
      return !Block.isInline(cid) && !cache.contains(cid);
    } catch (IOException e) {
      throw CachedBlocks.unreadable(e);
    }
  }
}
