package dev.gangway.store;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.MemoryCache;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.disk.LockFile;
import dev.gangway.store.internal.cache.CachePack;
import dev.gangway.store.internal.cache.CacheSegments;
import dev.gangway.store.internal.packs.NumberedFiles;
import dev.gangway.store.internal.packs.PackWatcher;
import dev.gangway.store.internal.packs.Packs;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Fetched blocks in a directory, within a budget, on top of the blocks that are stored. What does
 * not fit or cannot be written is kept in memory for a while. One process has the directory at a
 * time.
 */
public final class DiskCache implements BlockCache, Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(DiskCache.class);
  private static final String INDEX = "index.sqlite";
  private static final long WARN_EVERY_NANOS = Duration.ofMinutes(1).toNanos();

  private record Verified(Block block, CachePack.Slot place, int epoch) {}

  private final Path directory;
  private final long budget;
  private final BlockCache below;
  private final LockFile ownership;
  private final CacheSegments shelves;
  private final PackWatcher watcher;
  private final Lock lock = new ReentrantLock();
  private final Cache<Multihash, Verified> verified =
      Caffeine.newBuilder()
          .maximumSize(Runtime.getRuntime().maxMemory() / 8 / Packs.ENTRY_BYTES)
          .expireAfterWrite(Packs.TRUSTED_FOR)
          .executor(Runnable::run)
          .build();
  private volatile long warnedAt = System.nanoTime() - WARN_EVERY_NANOS;

  // Guarded by the lock.
  private long evictedBytes;
  private boolean closed;

  private DiskCache(Path directory, long budget, BlockSource stored, LockFile ownership)
      throws IOException {
    this.directory = directory;
    this.budget = budget;
    this.below = new MemoryCache(stored);
    this.ownership = ownership;
    this.shelves = loadShelves();
    this.watcher = new PackWatcher(directory.resolve("packs"), this::distrust);
  }

  /** Opens a cache, making it if need be. Returns nothing if it is open already, in any process. */
  public static Optional<DiskCache> open(Path directory, long budget, BlockSource stored)
      throws IOException {
    Files.createDirectories(directory.resolve("packs"));
    Optional<LockFile> ownership = LockFile.tryLock(directory.resolve("lock"));
    if (ownership.isEmpty()) {
      return Optional.empty();
    }
    try {
      return Optional.of(new DiskCache(directory, budget, stored, ownership.get()));
    } catch (IOException | RuntimeException e) {
      ownership.get().close();
      throw e;
    }
  }

  @Override
  public Optional<Block> find(Cid cid) throws IOException {
    return find(cid, false);
  }

  @Override
  public Optional<Block> use(Cid cid) throws IOException {
    return find(cid, true);
  }

  @Override
  public boolean contains(Cid cid) throws IOException {
    return verified.asMap().containsKey(cid.multihash())
        || below.contains(cid)
        || locate(cid.multihash()).isPresent();
  }

  @Override
  public Block keep(Block block) {
    Multihash key = block.cid().multihash();
    lock.lock();
    try {
      Optional<CachePack.Slot> place = shelves.locateRecent(key);
      if (place.isEmpty() && !closed) {
        place = shelves.add(block);
      }
      if (place.isPresent()) {
        int epoch = place.get().pack().epoch();
        Block mapped = block.movedTo(place.get().data());
        verified.put(key, new Verified(mapped, place.get(), epoch));
        return mapped;
      }
    } catch (IOException | GatewayException e) {
      warn(e);
    } finally {
      lock.unlock();
    }
    return below.keep(block);
  }

  @Override
  public boolean forget(Cid cid) throws IOException {
    lock.lock();
    try {
      Optional<CachePack.Slot> place = locate(cid.multihash());
      if (place.isPresent()) {
        shelves.forget(cid.multihash(), place.get());
      }
      verified.invalidate(cid.multihash());
      return below.forget(cid) || place.isPresent();
    } finally {
      lock.unlock();
    }
  }

  @Override
  public long capacity() {
    return Math.max(budget, below.capacity());
  }

  /** Returns about how much it takes on the disk. */
  public long size() {
    lock.lock();
    try {
      return shelves.size();
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void close() throws IOException {
    lock.lock();
    try (ownership;
        watcher) {
      if (!closed) {
        closed = true;
        shelves.close();
      }
    } finally {
      lock.unlock();
    }
  }

  /** Memory comes before either index, so that a hot block of either kind costs no query. */
  private Optional<Block> find(Cid cid, boolean counted) throws IOException {
    Verified found = verified.getIfPresent(cid.multihash());
    if (found == null || found.epoch() != found.place().pack().epoch()) {
      Optional<Block> stored;
      try {
        stored = below.find(cid);
      } catch (GatewayException damaged) {
        return Optional.of(load(cid).orElseThrow(() -> damaged).block().as(cid));
      }
      found = stored.isPresent() ? null : load(cid).orElse(null);
      if (found == null) {
        return stored;
      }
    }
    if (counted) {
      found.place().countUse();
    }
    return Optional.of(found.block().as(cid));
  }

  /** A damaged block is forgotten, so that it will be fetched again. */
  private Optional<Verified> load(Cid cid) throws IOException {
    Multihash key = cid.multihash();
    CachePack.Slot place = locate(key).orElse(null);
    if (place == null) {
      verified.invalidate(key);
      return Optional.empty();
    }
    int epoch = place.pack().epoch();
    try {
      Optional<Verified> found = place.verify(key).map(block -> new Verified(block, place, epoch));
      if (found.isPresent()) {
        verified.put(key, found.get());
        return found;
      }
      LOG.warn("block {} is damaged in {}, and will be fetched again", cid, place.pack().file());
    } catch (NoSuchFileException evicted) {
      if (!locate(key).equals(Optional.of(place))) {
        return load(cid);
      }
    }
    forget(cid);
    return Optional.empty();
  }

  private Optional<CachePack.Slot> locate(Multihash key) {
    try {
      return shelves.locate(key);
    } catch (IOException e) {
      warn(e);
      return Optional.empty();
    }
  }

  private CacheSegments loadShelves() throws IOException {
    try {
      return newShelves();
    } catch (IOException e) {
      LOG.warn("the cache's index is being made again: {}", e.getMessage());
      for (String suffix : List.of("", "-wal", "-shm")) {
        Files.deleteIfExists(directory.resolve(INDEX + suffix));
      }
      return newShelves();
    }
  }

  private CacheSegments newShelves() throws IOException {
    CacheSegments fresh =
        new CacheSegments(
            new NumberedFiles(directory.resolve("packs"), ".car"),
            directory.resolve(INDEX),
            budget,
            this::evicted);
    fresh.load();
    return fresh;
  }

  private void distrust(PackWatcher.Changes changes) {
    shelves.packs().stream()
        .filter(pack -> changes.touched().test(String.valueOf(pack.file().getFileName())))
        .forEach(CachePack::distrust);
  }

  private void evicted(CachePack pack, List<Multihash> blocks) {
    verified.invalidateAll(blocks);
    evictedBytes += pack.length();
    if (evictedBytes > Math.max(budget / 32, 64 << 20)) {
      evictedBytes = 0;
      System.gc(); // A deleted file keeps its space while it is mapped, and only this unmaps it.
    }
  }

  private void warn(Exception e) {
    if (System.nanoTime() - warnedAt >= WARN_EVERY_NANOS
        && !Thread.currentThread().isInterrupted()) {
      warnedAt = System.nanoTime();
      LOG.warn(
          "the cache in {} failed, so blocks are kept in memory only: {}",
          directory,
          e.getMessage());
    }
  }
}
