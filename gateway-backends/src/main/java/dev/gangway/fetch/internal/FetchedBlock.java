package dev.gangway.fetch.internal;

import dev.gangway.block.Block;

/** A block that a fetch has brought, and how it came. */
sealed interface FetchedBlock {
  Block block();

  /** Releases whatever is held open with the block, such as its CAR download. */
  default void release() {}

  /** Another fetch had put it in the cache meanwhile, so nobody was asked. */
  record InCache(Block block) implements FetchedBlock {}

  /** It came from the shared cache tier. */
  record InTier(Block block) implements FetchedBlock {}

  /** It came in answer to a request for that one block. */
  record Alone(Block block) implements FetchedBlock {}

  /** It came in a CAR, which stays open until this is released. */
  record InCar(Block block, CarDownload download) implements FetchedBlock {
    @Override
    public void release() {
      download.leave();
    }
  }
}
