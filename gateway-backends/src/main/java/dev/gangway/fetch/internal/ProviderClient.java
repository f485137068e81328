package dev.gangway.fetch.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.CarQuery;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.budget.DownloadMemory;
import dev.gangway.internal.thread.Stopwatch;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Semaphore;

/**
 * Asks one provider for one block: as part of a CAR if the read wants one, and otherwise alone. It
 * is safe for many threads.
 */
final class ProviderClient {
  private final BlockCache cache;
  private final SourceLists sources;
  private final CarDownloads downloads;
  private final Semaphore workers;

  /** Read-ahead leaves this many workers for the blocks that are waited on. */
  private final int reservedWorkers;

  private final Duration stallTimeout;

  ProviderClient(
      BlockCache cache,
      SourceLists sources,
      CarDownloads downloads,
      int workers,
      Duration stallTimeout) {
    this.cache = cache;
    this.sources = sources;
    this.downloads = downloads;
    this.workers = new Semaphore(workers, true);
    this.reservedWorkers = Math.max(1, workers / 4);
    this.stallTimeout = stallTimeout;
  }

  int spareWorkers() {
    return workers.availablePermits() - reservedWorkers;
  }

  /** Returns how the attempts for one block are made. */
  HedgedRequest.Sender senderFor(Cid cid, Optional<CarQuery> car, Optional<CarDownload> stalled) {
    return attempt -> {
      Provider provider = attempt.provider();
      if (attempt.purpose() == Attempt.Purpose.AWAIT_STALLED) {
        return follow(stalled.orElseThrow(), cid)
            .orElseThrow(() -> new SourceException(Fault.FAILED, "its stream broke off"));
      }
      if (sources.isTier(provider)) {
        return new FetchedBlock.InTier(fetchBlock(attempt, cid), provider);
      }
      // A provider whose download stalled is known to send CARs.
      boolean byCar =
          attempt.purpose() == Attempt.Purpose.NORMAL
              || stalled.map(CarDownload::provider).equals(Optional.of(provider));
      Optional<FetchedBlock> inCar =
          byCar && car.isPresent() ? fetchCar(attempt, cid, car.get()) : Optional.empty();
      return inCar.isPresent()
          ? inCar.get()
          : new FetchedBlock.Alone(fetchBlock(attempt, cid), provider);
    };
  }

  /**
   * Waits for a free worker, fetches one block, and caches it. The wait and the caching do not
   * count towards the provider's latency.
   */
  private Block fetchBlock(Attempt attempt, Cid cid) throws IOException, InterruptedException {
    try (Stopwatch.Span unused = Stopwatch.pause()) {
      workers.acquire();
    }
    try (DownloadMemory unusedMemory = DownloadMemory.attach()) {
      Block block = attempt.provider().block(cid, attempt.timer()).as(cid);
      try (Stopwatch.Span unused = Stopwatch.pause()) {
        return cache.keep(block);
      }
    } finally {
      workers.release();
    }
  }

  /**
   * Asks for a CAR and waits for the block in it. Returns nothing if there is no memory for another
   * CAR, or the CAR is refused or lacks the block. The provider may only lack the path or not
   * support CARs, so the caller then asks for the block alone.
   */
  private Optional<FetchedBlock> fetchCar(Attempt attempt, Cid cid, CarQuery car)
      throws IOException, InterruptedException {
    CarDownload download;
    try {
      download = downloads.start(attempt.provider(), car, attempt.timer()).orElse(null);
    } catch (SourceException e) {
      return switch (e.fault()) {
        case ABSENT, UNSUPPORTED, FORBIDDEN, MISBEHAVED, UNUSABLE -> Optional.empty();
        default -> throw e;
      };
    }
    if (download == null) {
      return Optional.empty();
    }
    try {
      Optional<FetchedBlock> fetched = follow(download, cid);
      Optional<SourceException> lie = download.lie();
      if (fetched.isEmpty() && lie.isPresent()) {
        throw lie.get();
      }
      if (fetched.isEmpty() && download.isWasteful()) {
        SourceFaults.charge(
            attempt.provider().peer(),
            new SourceException(Fault.MISBEHAVED, "it sent a CAR of other blocks"),
            Duration.ZERO);
      }
      return fetched;
    } finally {
      download.leave();
    }
  }

  private Optional<FetchedBlock> follow(CarDownload download, Cid cid) throws InterruptedException {
    return download.await(cid, true, stallTimeout) instanceof CarDownload.Found found
            && download.join()
        ? Optional.of(new FetchedBlock.InCar(found.block(), download))
        : Optional.empty();
  }
}
