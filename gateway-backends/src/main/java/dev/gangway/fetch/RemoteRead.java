package dev.gangway.fetch;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.CarQuery;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One read's way to its blocks: the stream that it follows, then the cache, and then the network.
 * It goes by CARs for as long as they serve, and from then on block by block.
 */
final class RemoteRead implements BlockSource.Session {
  /** A read that has had this many bytes is past its path, and its response has probably begun. */
  private static final int UNDER_WAY = 128 << 10;

  private static final Duration TIER_PATIENCE = Duration.ofSeconds(1);

  private final Fetcher fetcher;
  private final Cid root;
  private final boolean byCars;
  private Cid previous;
  private long bytesRead;

  /** Null until the first miss, so that a read of cached blocks costs nothing more. */
  private @Nullable Experience experience;

  private @Nullable ReadAhead readAhead;

  /**
   * Reads ahead in the tier, for as long as blocks come from there. That does not give up on CARs.
   */
  private @Nullable ReadAhead tierAhead;

  private @Nullable Download download;
  private boolean ownDownload;
  private @Nullable CarQuery lastQuery;

  RemoteRead(Fetcher fetcher, Cid root, boolean byCars) {
    this.fetcher = fetcher;
    this.root = root;
    this.byCars = byCars;
    this.previous = root;
  }

  @Override
  public Block get(Cid cid, Plan plan) throws IOException {
    Block block = download == null ? null : download.poll(cid);
    if (block == null) {
      // What a read finds after its first miss has mostly just been fetched for it, which is no
      // sign of demand.
      block = Fetcher.atHand(fetcher.cache(), cid, experience == null);
    }
    fetcher.count(block != null && experience == null);
    if (block == null) {
      block = fetchOrExplain(cid, plan);
    }
    if (readAhead != null) {
      readAhead.passed(block, plan);
    } else if (tierAhead != null) {
      tierAhead.passed(block, plan);
    }
    if (experience != null) {
      fetcher.arrived(cid);
    }
    bytesRead += block.size();
    previous = cid;
    return block;
  }

  @Override
  public void close() {
    follow(null, false);
    leaveTier();
    if (readAhead != null) {
      readAhead.close();
    }
  }

  private Block fetchOrExplain(Cid cid, Plan plan) throws IOException {
    if (fetcher.isOffline()) {
      return fetcher.cache().get(cid);
    }
    fetcher.room().enter(experience != null || bytesRead > UNDER_WAY);
    if (experience == null) {
      experience = new Experience();
    }
    if (bytesRead > UNDER_WAY) {
      experience.setUnderWay();
    }
    try {
      return fetch(cid, plan, experience);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new GatewayException(
          Kind.TIMEOUT,
          "nothing arrived in time while streaming block "
              + cid
              + (download == null ? "" : " from " + download.provider().peer()),
          e);
    } catch (GatewayException e) {
      // This throws if the block is stored but damaged, which is the better explanation.
      return fetcher.cache().find(cid).orElseThrow(() -> e);
    } finally {
      fetcher.room().leave();
    }
  }

  private Block fetch(Cid cid, Plan plan, Experience learned)
      throws IOException, InterruptedException {
    Optional<Block> ahead =
        tierAhead == null ? Optional.empty() : tierAhead.poll(cid, TIER_PATIENCE);
    if (ahead.isPresent()) {
      return ahead.get();
    }
    if (download == null && byCars && readAhead == null) {
      download = fetcher.downloads().join(cid, previous).orElse(null);
    }
    if (download != null) {
      Download.Outcome outcome =
          download.await(cid, ownDownload, download.provider().peer().patience());
      if (outcome instanceof Download.Found found) {
        learned.helpedBy(download.provider());
        return found.block();
      }
      if (ownDownload && download.isWasteful() && outcome != Download.Miss.SILENT) {
        goByBlocks(learned);
      }
      if (outcome == Download.Miss.NOT_COMING || !ownDownload) {
        follow(null, false);
      }
    }

    fetcher.requireNotJustMissed(root, cid);
    Optional<CarQuery> query = byCars && readAhead == null ? plan.query() : Optional.empty();
    // The same CAR again would break at the same place, unless it has only fallen silent.
    query = query.filter(next -> download != null || !next.equals(lastQuery));
    Errand own =
        new Errand(
            fetcher, cid, Stream.of(root, cid).distinct().toList(), learned, query, download);
    while (true) {
      try (Flights.Seat seat = fetcher.flights().board(cid, own)) {
        if (query.isEmpty()) {
          goByBlocks(learned).fill(plan);
        }
        Optional<Delivery> delivery = await(seat, own, cid);
        if (delivery.isPresent()) {
          Download stream = delivery.get().download();
          leaveTier();
          if (stream != null && !stream.equals(download) && readAhead == null && stream.join()) {
            follow(stream, query.equals(Optional.of(stream.query())));
          } else if (stream == null && readAhead == null && ((Errand) seat.journey()).wasInTier()) {
            Provider tier = fetcher.sources().tier().orElseThrow();
            tierAhead = new ReadAhead(fetcher, next -> fetcher.boardTier(tier, next));
            tierAhead.fill(plan);
          } else if (stream == null && own.hasRaced()) {
            goByBlocks(learned);
          }
          return delivery.get().block();
        }
      }
    }
  }

  /**
   * Returns nothing if another read's fetch failed, and ours would look in places that it did not.
   */
  private Optional<Delivery> await(Flights.Seat seat, Errand own, Cid cid) throws IOException {
    try {
      return Optional.of(seat.await());
    } catch (GatewayException e) {
      boolean lookedEverywhere =
          !fetcher.hasRouters()
              || ((Errand) seat.journey()).searchKeys().containsAll(own.searchKeys());
      if (!lookedEverywhere && !Thread.currentThread().isInterrupted()) {
        return Optional.empty();
      }
      if (e.kind() == Kind.MISSING_BLOCK) {
        fetcher.missed(root, cid, e);
      }
      throw e;
    }
  }

  private void leaveTier() {
    if (tierAhead != null) {
      tierAhead.close();
      tierAhead = null;
    }
  }

  private ReadAhead goByBlocks(Experience learned) {
    follow(null, false);
    if (readAhead == null) {
      readAhead =
          new ReadAhead(
              fetcher,
              next ->
                  fetcher
                      .flights()
                      .board(
                          next,
                          new Errand(
                              fetcher, next, List.of(root), learned, Optional.empty(), null)));
    }
    return readAhead;
  }

  /** Leaves the stream that was being followed. The caller has a place on the next. */
  private void follow(@Nullable Download next, boolean own) {
    if (download != null) {
      download.leave();
    }
    download = next;
    ownDownload = own;
    lastQuery = own && next != null ? next.query() : lastQuery;
  }
}
