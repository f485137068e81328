package dev.gangway.app;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.MemoryCache;
import dev.gangway.store.DiskCache;
import java.io.IOException;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * A server's block cache. It is in memory until the server has the {@link ServerLease}, and on the
 * disk from then on.
 */
final class LeasedCache implements BlockCache {
  private volatile BlockCache current;

  private volatile long budget;

  LeasedCache(BlockSource stored, long budget) {
    this.budget = budget;
    this.current = new MemoryCache(stored);
  }

  /** Returns the disk space that the cache may take. */
  long budget() {
    return budget;
  }

  synchronized void moveTo(DiskCache disk) {
    current = disk;
    disk.resize(budget);
  }

  synchronized void resize(long bytes) {
    budget = bytes;
    disk().ifPresent(disk -> disk.resize(bytes));
  }

  Optional<DiskCache> disk() {
    return current instanceof DiskCache disk ? Optional.of(disk) : Optional.empty();
  }

  long sizeOnDisk() {
    return disk().map(DiskCache::size).orElse(0L);
  }

  @Override
  public Optional<Block> find(Cid cid) throws IOException {
    return current.find(cid);
  }

  @Override
  public Optional<Block> findInMemory(Cid cid) {
    return current.findInMemory(cid);
  }

  @Override
  public OptionalInt leafSize(Cid cid) throws IOException {
    return current.leafSize(cid);
  }

  @Override
  public boolean contains(Cid cid) throws IOException {
    return current.contains(cid);
  }

  @Override
  public Optional<Block> use(Cid cid) throws IOException {
    return current.use(cid);
  }

  @Override
  public Block keep(Block block) {
    return current.keep(block);
  }

  @Override
  public boolean forget(Cid cid) throws IOException {
    return current.forget(cid);
  }

  @Override
  public long capacity() {
    return current.capacity();
  }
}
