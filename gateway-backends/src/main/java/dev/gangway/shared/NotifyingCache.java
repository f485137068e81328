package dev.gangway.shared;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import java.io.IOException;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Consumer;

/** A cache that calls {@code kept} for each block that it is given to keep. */
record NotifyingCache(BlockCache cache, Consumer<Cid> kept) implements BlockCache {
  @Override
  public Block keep(Block block) {
    Block copy = cache.keep(block);
    kept.accept(block.cid());
    return copy;
  }

  @Override
  public Optional<Block> find(Cid cid) throws IOException {
    return cache.find(cid);
  }

  @Override
  public Optional<Block> use(Cid cid) throws IOException {
    return cache.use(cid);
  }

  @Override
  public Optional<Block> findInMemory(Cid cid) {
    return cache.findInMemory(cid);
  }

  @Override
  public OptionalInt leafSize(Cid cid) throws IOException {
    return cache.leafSize(cid);
  }

  @Override
  public boolean contains(Cid cid) throws IOException {
    return cache.contains(cid);
  }

  @Override
  public boolean forget(Cid cid) throws IOException {
    return cache.forget(cid);
  }

  @Override
  public long capacity() {
    return cache.capacity();
  }
}
