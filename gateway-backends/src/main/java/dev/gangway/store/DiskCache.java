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
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.SampledReads;
import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.LockFile;
import dev.gangway.internal.sqlite.Database;
import dev.gangway.store.internal.cache.CachePack;
import dev.gangway.store.internal.cache.CacheSegments;
import dev.gangway.store.internal.packs.MappedBlock;
import dev.gangway.store.internal.packs.MappedFiles;
import dev.gangway.store.internal.packs.NumberedFiles;
import dev.gangway.store.internal.packs.PackWatcher;
import dev.gangway.store.internal.packs.Packs;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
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

  /**
   * The least time between two releases of deleted packs. Unmapping them takes a full garbage
   * collection, which pauses every request.
   */
  private static final long RELEASE_EVERY_NANOS = Duration.ofSeconds(5).toNanos();

  /** How long an erasure waits for its overwrites, which a slow client can put off. */
  private static final Duration OVERWRITE_WAIT = Duration.ofSeconds(5);

  private record Verified(MappedBlock mapped, CachePack.Slot slot, int epoch) {
    Verified(Block block, CachePack.Slot slot, int epoch) {
      this(new MappedBlock(block), slot, epoch);
    }

    Block block() {
      return mapped.block();
    }
  }

  private final Path directory;

  private final BlockCache below;
  private final LockFile ownership;
  private final CacheSegments segments;
  private final PackWatcher watcher;

  private final Cache<Multihash, Verified> verified =
      MemoryShare.CACHED_BLOCKS.newCache(
          Caffeine.newBuilder().expireAfterWrite(Packs.TRUSTED_FOR),
          (key, block) -> Packs.ENTRY_BYTES);
  private volatile long warnedAt = System.nanoTime() - WARN_EVERY_NANOS;

  private volatile long releasedAt = System.nanoTime() - RELEASE_EVERY_NANOS;

  /** The size of the deleted packs that may still be mapped. */
  private final AtomicLong evictedBytes = new AtomicLong();

  private DiskCache(Path directory, long budget, BlockSource stored, LockFile ownership)
      throws IOException {
    this.directory = directory;

    this.below = new MemoryCache(stored);
    this.ownership = ownership;
    this.segments = loadSegments(budget);
    this.watcher = new PackWatcher(directory.resolve("packs"), this::distrust);
  }

  /** Opens a cache, making it if need be. Returns nothing if it is open already, in any process. */
  public static Optional<DiskCache> open(Path directory, long budget, BlockSource stored)
      throws IOException {
    DurableFiles.createDirectories(directory.resolve("packs"));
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
  public Optional<Block> findInMemory(Cid cid) {
    Verified found = SampledReads.get(verified, cid.multihash());
    if (found == null
        || found.epoch() != found.slot().pack().epoch()
        || !found.mapped().isInMemory()) {
      return below.findInMemory(cid);
    }
    found.slot().countUse();
    return Optional.of(found.block().as(cid));
  }

  @Override
  public OptionalInt leafSize(Cid cid) throws IOException {
    OptionalInt stored = below.leafSize(cid);
    Optional<CachePack.Slot> slot = stored.isPresent() ? Optional.empty() : locate(cid.multihash());
    return slot.isPresent() ? slot.get().leafSize(cid) : stored;
  }

  @Override
  public boolean contains(Cid cid) throws IOException {
    return verified.asMap().containsKey(cid.multihash())
        || below.contains(cid)
        || locate(cid.multihash()).isPresent();
  }

  @Override
  public Block keep(Block block) {
    Optional<Block> mapped = Optional.empty();
    try {
      mapped = write(block);
      segments.maintain();
    } catch (IOException | GatewayException e) {
      warn(e);
    }
    long evicted = evictedBytes.get();
    if (evicted > Math.max(segments.budget() / 32, 64 << 20)
        && System.nanoTime() - releasedAt > RELEASE_EVERY_NANOS
        && evictedBytes.compareAndSet(evicted, 0)) {
      releasedAt = System.nanoTime();
      MappedFiles.releaseDeleted();
    }
    return mapped.orElseGet(() -> below.keep(block));
  }

  @Override
  public boolean forget(Cid cid) throws IOException {
    Optional<CachePack.Slot> slot = locate(cid.multihash());
    if (slot.isPresent()) {
      segments.forget(cid.multihash(), slot.get());
    }
    verified.invalidate(cid.multihash());
    return below.forget(cid) || slot.isPresent();
  }

  @Override
  public long capacity() {
    return Math.max(segments.budget(), below.capacity());
  }

  /**
   * Takes the bytes of every block that has been {@linkplain #forget forgotten} off the disk, by
   * rewriting the packs that hold them. It looks at every block, so it is slow for a large cache.
   * The old bytes are also overwritten as soon as no response is reading their pack.
   *
   * @return whether they have all been overwritten by now
   */
  public boolean eraseForgotten() throws IOException {
    List<CompletableFuture<Boolean>> overwrites = new ArrayList<>();
    for (CachePack pack : List.copyOf(segments.packs())) {
      segments.erase(pack).ifPresent(overwrites::add);
    }
    if (!overwrites.isEmpty()) {
      MappedFiles.releaseDeleted();
      CompletableFuture.allOf(overwrites.toArray(CompletableFuture<?>[]::new))
          .completeOnTimeout(null, OVERWRITE_WAIT.toMillis(), TimeUnit.MILLISECONDS)
          .join();
    }
    return overwrites.stream().allMatch(overwrite -> overwrite.getNow(false));
  }

  /** Changes the budget, and evicts what no longer fits. */
  public void resize(long budget) {
    long before = size();
    try {
      segments.resize(budget);
    } catch (IOException e) {
      warn(e);
    }
    if (size() < before) {
      MappedFiles.releaseDeleted();
    }
  }

  /** Returns about how much it takes on the disk. */
  public long size() {
    return segments.size();
  }

  @Override
  public void close() throws IOException {
    try (ownership;
        watcher) {
      segments.close();
    }
  }

  /** Returns the block as a slice of its pack, unless the budget is too small for it. */
  private Optional<Block> write(Block block) throws IOException {
    Optional<CachePack.Slot> slot = segments.add(block);
    if (slot.isEmpty()) {
      return Optional.empty();
    }
    int epoch = slot.get().pack().epoch();
    Block mapped = block.movedTo(slot.get().data());
    verified.put(block.cid().multihash(), new Verified(mapped, slot.get(), epoch));
    return Optional.of(mapped);
  }

  /**
   * Verified blocks in memory are checked first, here and then in the store, so that a hot block
   * costs no query of an index.
   */
  private Optional<Block> find(Cid cid, boolean counted) throws IOException {
    Verified found = SampledReads.get(verified, cid.multihash());
    if (found == null || found.epoch() != found.slot().pack().epoch()) {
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
      found.slot().countUse();
    }
    return Optional.of(found.block().as(cid));
  }

  /**
   * Reads a block from its pack and verifies it. A damaged block is forgotten, so that it will be
   * fetched again.
   */
  private Optional<Verified> load(Cid cid) throws IOException {
    Multihash key = cid.multihash();
    CachePack.Slot slot = locate(key).orElse(null);
    if (slot == null) {
      verified.invalidate(key);
      return Optional.empty();
    }
    int epoch = slot.pack().epoch();
    try {
      Optional<Verified> found = slot.verify(key).map(block -> new Verified(block, slot, epoch));
      if (found.isPresent()) {
        verified.put(key, found.get());
        return found;
      }
      LOG.warn("block {} is damaged in {}, and will be fetched again", cid, slot.pack().file());
    } catch (NoSuchFileException evicted) {
      if (!locate(key).equals(Optional.of(slot))) {
        return load(cid);
      }
    }
    forget(cid);
    return Optional.empty();
  }

  private Optional<CachePack.Slot> locate(Multihash key) {
    try {
      return segments.locate(key);
    } catch (IOException e) {
      warn(e);
      return Optional.empty();
    }
  }

  private CacheSegments loadSegments(long budget) throws IOException {
    try {
      return newSegments(budget);
    } catch (IOException e) {
      LOG.warn("the cache's index is being made again: {}", e.getMessage());
      Files.deleteIfExists(directory.resolve(INDEX));
      Database.deleteLog(directory.resolve(INDEX));
      return newSegments(budget);
    }
  }

  private CacheSegments newSegments(long budget) throws IOException {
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
    segments.packs().stream()
        .filter(pack -> changes.touched().test(String.valueOf(pack.file().getFileName())))
        .forEach(CachePack::distrust);
  }

  private void evicted(CachePack pack, List<Multihash> blocks) {
    verified.invalidateAll(blocks);
    evictedBytes.addAndGet(pack.length());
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
