package dev.gangway.fetch.internal;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.failure.GatewayException;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;

/**
 * The fetch of one missing block, as the reads that share it see it. It is safe for many threads.
 */
final class BlockFetch implements SingleFlight.Call {
  private final Cid cid;
  private final List<Cid> searchKeys;
  private final BlockCache cache;
  private final HedgedRequest request;
  private final Optional<CarDownload> stalled;
  private final CompletableFuture<FetchedBlock> result = new CompletableFuture<>();

  BlockFetch(
      Cid cid,
      List<Cid> searchKeys,
      BlockCache cache,
      HedgedRequest request,
      Optional<CarDownload> stalled) {
    this.cid = cid;
    this.searchKeys = searchKeys;
    this.cache = cache;
    this.request = request;
    this.stalled = stalled;
  }

  Cid cid() {
    return cid;
  }

  /** Returns the CIDs that the routers may be asked about. */
  List<Cid> searchKeys() {
    return searchKeys;
  }

  @Override
  public void start(Runnable ended) {
    Optional<Block> cached = findCached();
    if (cached.isPresent()) {
      ended.run();
      result.complete(new FetchedBlock.InCache(cached.get()));
      return;
    }
    // The read may leave its stalled download. Joining keeps the download open for as long as it
    // could still deliver the block first.
    Optional<CarDownload> held = stalled.filter(CarDownload::join);
    var unused =
        request
            .start(held.map(CarDownload::provider))
            .whenComplete(
                (fetched, failure) -> {
                  ended.run();
                  held.ifPresent(CarDownload::leave);
                  if (failure != null) {
                    result.completeExceptionally(failure);
                  } else if (!result.complete(fetched)) {
                    fetched.release();
                  }
                });
  }

  /**
   * Waits for the block. An interrupt ends the wait with a timeout that names who was asked.
   *
   * @throws GatewayException if nobody gave it
   */
  FetchedBlock await() {
    try {
      return result.get();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw timeout();
    } catch (ExecutionException e) {
      throw SourceFaults.own(requireNonNullElse(e.getCause(), e));
    }
  }

  GatewayException timeout() {
    return request.timeout();
  }

  boolean isOnlySearching() {
    return !result.isDone() && request.isOnlySearching();
  }

  /** Returns the block, if it has arrived. */
  Optional<Block> arrived() {
    return result.isDone() && !result.isCompletedExceptionally()
        ? Optional.of(result.join().block())
        : Optional.empty();
  }

  /** Runs an action, which must not block, once the fetch has ended in any way. */
  void whenEnded(Runnable action) {
    var unused = result.whenComplete((fetched, failure) -> action.run());
  }

  @Override
  public void close() {
    if (result.cancel(false)) {
      request.cancel();
    } else if (arrived().isPresent()) {
      result.join().release();
    }
  }

  /**
   * Checks the cache once more, as an earlier fetch may have stored the block since the read missed
   * it.
   */
  private Optional<Block> findCached() {
    try {
      return CachedBlocks.find(cache, cid, false);
    } catch (IOException | RuntimeException e) {
      return Optional.empty(); // Fetch it anyway, as other reads may be waiting.
    }
  }
}
