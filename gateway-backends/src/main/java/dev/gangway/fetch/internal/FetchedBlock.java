package dev.gangway.fetch.internal;

import dev.gangway.block.Block;
import dev.gangway.fetch.Provider;
import java.util.Optional;

/** A block that a fetch has brought, and how it came. */
sealed interface FetchedBlock {
  Block block();

  /** Returns who delivered it, unless it was found in the cache. */
  Optional<Provider> deliverer();

  /** Releases whatever is held open with the block, such as its CAR download. */
  default void release() {}

  /** Another fetch had put it in the cache meanwhile, so nobody was asked. */
  record InCache(Block block) implements FetchedBlock {
    @Override
    public Optional<Provider> deliverer() {
      return Optional.empty();
    }
  }

  /** It came from the shared cache tier. */
  record InTier(Block block, Provider tier) implements FetchedBlock {
    @Override
    public Optional<Provider> deliverer() {
      return Optional.of(tier);
    }
  }

  /** It came in answer to a request for that one block. */
  record Alone(Block block, Provider provider) implements FetchedBlock {
    @Override
    public Optional<Provider> deliverer() {
      return Optional.of(provider);
    }
  }

  /** It came in a CAR, which stays open until this is released. */
  record InCar(Block block, CarDownload download) implements FetchedBlock {
    @Override
    public Optional<Provider> deliverer() {
      return Optional.of(download.provider());
    }

    @Override
    public void release() {
      download.leave();
    }
  }
}
