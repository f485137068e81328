package dev.gangway.fetch;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.CarQuery;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException.Fault;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The fetch of one missing block: a race, in which each provider is asked for a CAR if there is a
 * query, and for the block alone if there is none or the CAR does not bring it.
 */
final class Errand implements Flights.Journey {
  private final Fetcher fetcher;
  private final Cid cid;
  private final List<Cid> searchKeys;
  private final Experience experience;
  private final Optional<CarQuery> query;
  private final @Nullable Download stalled;
  private volatile @Nullable Race race;
  private volatile boolean inTier;

  /**
   * @param searchKeys the CIDs whose providers may have the block
   * @param stalled a stream that should bring the block, but is silent. It stays in the race.
   */
  Errand(
      Fetcher fetcher,
      Cid cid,
      List<Cid> searchKeys,
      Experience experience,
      Optional<CarQuery> query,
      @Nullable Download stalled) {
    this.fetcher = fetcher;
    this.cid = cid;
    this.searchKeys = searchKeys;
    this.experience = experience;
    this.query = query;
    this.stalled = stalled;
  }

  List<Cid> searchKeys() {
    return searchKeys;
  }

  @Override
  public Delivery run() throws IOException, InterruptedException {
    Block arrivedMeanwhile = Fetcher.atHand(fetcher.cache(), cid, false);
    if (arrivedMeanwhile != null) {
      return new Delivery(arrivedMeanwhile, null);
    }
    return race();
  }

  /** Whether the tier gave the block. */
  boolean wasInTier() {
    return inTier;
  }

  /** Whether the block was asked of anyone, rather than found at hand after all. */
  boolean hasRaced() {
    return race != null;
  }

  @Override
  public GatewayException timeout() {
    Race current = race;
    return current != null
        ? current.timeout()
        : new GatewayException(Kind.TIMEOUT, "nothing arrived in time while fetching block " + cid);
  }

  private Delivery race() throws InterruptedException {
    Race started = fetcher.newRace(cid, searchKeys, experience, this::ask);
    race = started;
    if (stalled != null) {
      started.resume(stalled.provider(), (provider, early, pulse) -> waitOut(stalled));
    }
    return started.run();
  }

  private Delivery ask(Provider provider, boolean early, Pulse pulse)
      throws IOException, InterruptedException {
    if (fetcher.sources().isTier(provider)) {
      Block block = fetcher.fetchBlock(provider, cid, pulse);
      inTier = true;
      return new Delivery(block, null);
    }
    boolean hadStream = stalled != null && stalled.provider().equals(provider);
    Optional<Delivery> streamed =
        query.isPresent() && (early || hadStream)
            ? askForCar(provider, query.get(), pulse)
            : Optional.empty();
    return streamed.isPresent()
        ? streamed.get()
        : new Delivery(fetcher.fetchBlock(provider, cid, pulse), null);
  }

  /**
   * A refusal proves nothing: it may be about the path, or about CARs. Only the block's own request
   * tells.
   */
  private Optional<Delivery> askForCar(Provider provider, CarQuery car, Pulse pulse)
      throws IOException, InterruptedException {
    Download download;
    try {
      download = fetcher.downloads().start(provider, car, pulse);
    } catch (SourceException e) {
      return switch (e.fault()) {
        case ABSENT, UNSUPPORTED, FORBIDDEN, MISBEHAVED -> Optional.empty();
        default -> throw e;
      };
    }
    try {
      Optional<Delivery> delivery = follow(download);
      Optional<SourceException> lie =
          download.failure().filter(failure -> failure.fault() == Fault.LIED);
      if (delivery.isEmpty() && lie.isPresent()) {
        throw lie.get();
      }
      if (delivery.isEmpty() && download.isWasteful()) {
        new SourceException(Fault.MISBEHAVED, "it sent a CAR of other blocks")
            .chargeTo(provider.peer(), Duration.ZERO);
      }
      return delivery;
    } finally {
      download.leave();
    }
  }

  private Delivery waitOut(Download download) throws IOException, InterruptedException {
    if (download.join()) {
      try {
        Optional<Delivery> delivery = follow(download);
        if (delivery.isPresent()) {
          return delivery.get();
        }
      } finally {
        download.leave();
      }
    }
    throw new SourceException(Fault.FAILED, "its stream broke off");
  }

  /** A stream that stays silent is given up in time to try another. */
  private Optional<Delivery> follow(Download download) throws IOException, InterruptedException {
    return download.await(cid, true, fetcher.patience().dividedBy(3))
                instanceof Download.Found found
            && download.join()
        ? Optional.of(new Delivery(found.block(), download))
        : Optional.empty();
  }
}
