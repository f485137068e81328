package dev.gangway.fetch.internal;

import dev.gangway.dag.CarQuery;
import java.util.Optional;

/**
 * How one read is getting its blocks. The transitions are pure functions; {@link RemoteRead} opens
 * and closes what a state needs.
 *
 * <p>A read asks for CARs for as long as they bring the blocks that it needs. After that it goes
 * block by block, and never returns to CARs.
 */
sealed interface ReadState {
  /**
   * Nothing is being fetched for the read.
   *
   * @param lastCar the last CAR that the read asked for and followed
   */
  record AtHand(boolean wantsCars, Optional<CarQuery> lastCar) implements ReadState {}

  /**
   * The read takes its blocks from a CAR as that arrives.
   *
   * @param own whether the CAR was asked for what this read needs, rather than for another read
   */
  record FollowingCar(CarDownload download, boolean own, Optional<CarQuery> lastCar)
      implements ReadState {
    /**
     * Returns the state after the download has failed to bring a block. The read stays with its own
     * download if that has only stalled, since it may still deliver before the next request does.
     */
    ReadState afterMiss(CarDownload.Miss miss, boolean wasteful) {
      if (own && miss == CarDownload.Miss.SILENT) {
        return this;
      }
      return own && wasteful ? new BlockByBlock() : new AtHand(true, lastCar);
    }
  }

  /** The read's blocks are coming from the shared cache tier, and are read ahead there. */
  record ReadingTier(Optional<CarQuery> lastCar) implements ReadState {}

  /** Each block is a request of its own, and the next ones are read ahead. */
  record BlockByBlock() implements ReadState {
    @Override
    public boolean wantsCars() {
      return false;
    }

    @Override
    public Optional<CarQuery> lastCar() {
      return Optional.empty();
    }
  }

  static ReadState initial(boolean wantsCars) {
    return new AtHand(wantsCars, Optional.empty());
  }

  default boolean wantsCars() {
    return true;
  }

  Optional<CarQuery> lastCar();

  /** Whether the read is free to follow a CAR that another read asked for. */
  default boolean mayShareDownload() {
    return wantsCars() && !(this instanceof FollowingCar);
  }

  default ReadState sharing(CarDownload download) {
    return new FollowingCar(download, false, lastCar());
  }

  /**
   * Whether to ask for this CAR. The read's last CAR is not requested again, as it would break at
   * the same place, unless the read is still following it and it has only stalled.
   */
  default boolean mayRequest(CarQuery car) {
    return wantsCars() && (this instanceof FollowingCar || !lastCar().equals(Optional.of(car)));
  }

  /**
   * Returns the state after a fetch has brought a block.
   *
   * @param wanted the CAR that this read would have asked for
   * @param ownFetch whether this read started the fetch, rather than joined it
   */
  default ReadState afterFetch(FetchedBlock fetched, Optional<CarQuery> wanted, boolean ownFetch) {
    if (!wantsCars()) {
      return this;
    }
    if (fetched instanceof FetchedBlock.InCar car) {
      if (this instanceof FollowingCar following && following.download().equals(car.download())) {
        return this;
      }
      boolean own = wanted.equals(Optional.of(car.download().query()));
      return new FollowingCar(car.download(), own, own ? wanted : lastCar());
    }
    if (fetched instanceof FetchedBlock.InTier) {
      return new ReadingTier(lastCar());
    }
    if (fetched instanceof FetchedBlock.Alone && ownFetch) {
      return new BlockByBlock(); // We asked for a CAR, and only the single block was to be had.
    }
    return this instanceof ReadingTier ? new AtHand(true, lastCar()) : this;
  }
}
