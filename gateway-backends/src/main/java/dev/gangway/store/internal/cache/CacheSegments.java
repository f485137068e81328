package dev.gangway.store.internal.cache;

import static java.util.Objects.requireNonNull;

import dev.gangway.block.Block;
import dev.gangway.car.CarFraming;
import dev.gangway.cid.Multihash;
import dev.gangway.store.internal.packs.BlockLocation;
import dev.gangway.store.internal.packs.NumberedFiles;
import dev.gangway.store.internal.packs.PackSection;
import dev.gangway.store.internal.packs.Packs;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;

/**
 * Keeps the cache's packs within its budget, as a segmented FIFO. It is safe for many threads.
 *
 * <p>A new block goes into the probation segment. When its pack is evicted, the block moves to the
 * protected segment if it has been used, and is dropped otherwise. Protected packs are evicted only
 * while probation is within its share of the budget, so content that is read once cannot push them
 * out.
 *
 * <p>Room for the next pack is made while the current one fills, by one thread in {@link
 * #maintain}. Other threads go on reading and adding meanwhile, and wait only if eviction has
 * fallen a whole pack behind.
 */
public final class CacheSegments implements Closeable {
  private static final int PROBATION_SHARE = 8;

  /** What the index takes with no blocks, roughly. */
  private static final int INDEX_BASE = 256 << 10;

  /** With less than this free on the disk, the cache grows no further. */
  private static final long DISK_RESERVE = 256 << 20;

  /** Is told of evictions. */
  public interface Listener {
    /** A pack is gone, with these blocks. Some of them may now lie in another. */
    void evicted(CachePack pack, List<Multihash> blocks);
  }

  private volatile long budget;
  private volatile int packSize;
  private final CachePacks packs;
  private final Listener listener;
  private final CacheQueue probation;
  private final CacheQueue protectedPacks;

  /**
   * Held to replace the open pack of probation. A thread that needs both locks takes this one
   * before {@link #maintenance}.
   */
  private final Lock rotation = new ReentrantLock();

  /** Held to seal or evict packs, and so to change the index or the protected segment. */
  private final Lock maintenance = new ReentrantLock();

  /** Packs of probation that are full, and not sealed yet. */
  private final Queue<CachePack> full = new ConcurrentLinkedQueue<>();

  private final AtomicBoolean maintenanceDue = new AtomicBoolean();
  private volatile boolean closed;

  public CacheSegments(NumberedFiles files, Path indexFile, long budget, Listener listener) {
    this.budget = budget;
    this.packSize = packSizeFor(budget);
    this.packs = new CachePacks(files, indexFile);
    this.listener = listener;
    this.probation = new CacheQueue(false, () -> packSize / 16);
    this.protectedPacks = new CacheQueue(true, () -> packSize / 16);
  }

  /**
   * Loads the packs that an earlier run left, and evicts some if they exceed the budget. Call this
   * before any other method.
   */
  public void load() throws IOException {
    packs.load().forEach(row -> (row.isProtected() ? protectedPacks : probation).add(row.pack()));
    evictUntil(budget, 0);
  }

  public long budget() {
    return budget;
  }

  /**
   * Changes the budget. A smaller one is reached a pack at a time, so that those who add blocks
   * never wait for all of the eviction.
   */
  public void resize(long target) throws IOException {
    rotation.lock();
    try {
      packSize = packSizeFor(target);
      if (target < budget) {
        closeProbation();
      }
    } finally {
      rotation.unlock();
    }
    while (budget != target && !closed) {
      maintenance.lock();
      try {
        budget = Math.max(target, Math.min(budget, size()) - packSizeFor(budget));
        if (!closed) {
          sealFull();
          evictUntil(budget, 0);
        }
      } finally {
        maintenance.unlock();
      }
    }
  }

  public Optional<CachePack.Slot> locate(Multihash block) throws IOException {
    return packs.locate(block);
  }

  public Collection<CachePack> packs() {
    return packs.all();
  }

  /** Returns what the packs and their index take on the disk. */
  public long size() {
    return INDEX_BASE + probation.size() + protectedPacks.size();
  }

  /** Adds a block, unless the budget is too small for it. Call {@link #maintain} afterwards. */
  public Optional<CachePack.Slot> add(Block block) throws IOException {
    Multihash key = block.cid().multihash();
    ByteBuffer prefix = CarFraming.prefix(block);
    Optional<CachePack.Slot> slot = packs.locateUnindexed(key);
    while (slot.isEmpty()) {
      Optional<CachePack> open = probation.open();
      slot = open.isPresent() ? open.get().tryAppend(key, prefix, block.data()) : slot;
      if (slot.isEmpty() && !rotate(open, capacityFor(prefix.remaining() + block.size()))) {
        break;
      }
    }
    return slot;
  }

  /**
   * Seals the full packs and makes room for the next, if that is due and no other thread is doing
   * so.
   */
  public void maintain() throws IOException {
    if (maintenanceDue.get() && maintenance.tryLock()) {
      try {
        if (maintenanceDue.getAndSet(false) && !closed) {
          sealFull();
          long needed = roomFor(packSize) + indexRowsOfAPack();
          evictUntil(
              packs.freeDiskSpace() < DISK_RESERVE ? Math.min(budget, size() + needed - 1) : budget,
              needed);
        }
      } finally {
        maintenance.unlock();
      }
    }
  }

  public void forget(Multihash block, CachePack.Slot slot) throws IOException {
    slot.setUses(0);
    maintenance.lock();
    try {
      packs.forget(block);
    } finally {
      maintenance.unlock();
    }
  }

  /**
   * Deletes a pack if it has the bytes of a forgotten block, and moves its other blocks to the
   * protected segment. The result completes once the forgotten bytes have been overwritten too.
   */
  public Optional<CompletableFuture<Boolean>> erase(CachePack pack) throws IOException {
    if (forgottenIn(CachePacks.slotsIn(pack)).isEmpty()) {
      return Optional.empty();
    }
    rotation.lock();
    try {
      if (probation.open().equals(Optional.of(pack))) {
        closeProbation();
      }
    } finally {
      rotation.unlock();
    }
    maintenance.lock();
    try {
      if (closed) {
        throw new IOException("the cache has been closed");
      }
      sealFull();
      if (protectedPacks.open().equals(Optional.of(pack))) {
        sealProtected();
      }
      CacheQueue queue = probation.contains(pack) ? probation : protectedPacks;
      if (!queue.contains(pack)) {
        return Optional.empty(); // It has been evicted meanwhile.
      }
      Map<CachePack.Slot, PackSection> blocks = CachePacks.slotsIn(pack);
      CompletableFuture<Boolean> overwritten = pack.overwriteLater(forgottenIn(blocks));
      delete(pack, queue, blocks, current(blocks, slot -> true));
      return Optional.of(overwritten);
    } finally {
      maintenance.unlock();
    }
  }

  @Override
  public void close() throws IOException {
    rotation.lock();
    maintenance.lock();
    try {
      if (!closed) {
        closed = true;
        try (packs) {
          closeProbation();
          sealFull();
          sealProtected();
        }
      }
    } finally {
      maintenance.unlock();
      rotation.unlock();
    }
  }

  /** Puts a new pack in the place of one that has no room. Returns false if none can be had. */
  private boolean rotate(Optional<CachePack> exhausted, int capacity) throws IOException {
    rotation.lock();
    try {
      if (closed || INDEX_BASE + roomFor(capacity) > budget) {
        return false;
      }
      if (probation.open().equals(exhausted)) {
        closeProbation();
        makeRoom(roomFor(capacity));
        probation.setOpen(packs.create(capacity));
      }
      return true;
    } finally {
      rotation.unlock();
    }
  }

  private void closeProbation() {
    probation.open().ifPresent(full::add);
    probation.closeOpen();
    maintenanceDue.set(true);
  }

  private void makeRoom(long needed) throws IOException {
    if (size() + needed > budget) {
      maintenance.lock();
      try {
        sealFull();
        evictUntil(budget, needed);
      } finally {
        maintenance.unlock();
      }
    }
  }

  private void sealFull() throws IOException {
    for (CachePack pack = full.poll(); pack != null; pack = full.poll()) {
      packs.seal(pack, false);
    }
  }

  private void sealProtected() throws IOException {
    Optional<CachePack> open = protectedPacks.open();
    protectedPacks.closeOpen();
    if (open.isPresent()) {
      packs.seal(open.get(), true);
    }
  }

  /**
   * Evicts until {@code needed} more bytes fit within the limit, or only the open pack of probation
   * is left.
   */
  private void evictUntil(long limit, long needed) throws IOException {
    // Rescues are counted, or blocks that are used again as fast as they are rescued would keep
    // this loop going for ever.
    for (int rescues = 4 * packs.all().size(); size() + needed > limit; rescues--) {
      boolean overShare =
          probation.oldest().isPresent() && probation.size() + needed > budget / PROBATION_SHARE;
      CacheQueue queue = overShare || protectedPacks.size() == 0 ? probation : protectedPacks;
      if (queue.isProtected() && queue.oldest().isEmpty()) {
        sealProtected();
      }
      Optional<CachePack> oldest = queue.oldest();
      if (oldest.isEmpty()) {
        return;
      }
      packs.seal(oldest.get(), queue.isProtected());
      evict(oldest.get(), queue, rescues > 0);
    }
  }

  /** If {@code rescue}, the blocks that have been used move to the protected segment. */
  private void evict(CachePack pack, CacheQueue queue, boolean rescue) throws IOException {
    Map<CachePack.Slot, PackSection> blocks = CachePacks.slotsIn(pack);
    List<CachePack.Slot> used = current(blocks, slot -> rescue && slot.uses() > 0);
    long usedBytes =
        used.stream().mapToLong(slot -> requireNonNull(blocks.get(slot)).location().length()).sum();
    if (usedBytes > pack.length() * 3L / 4) { // Protect the whole pack, as copying frees little.
      used.forEach(slot -> slot.setUses(slot.uses() / 2));
      queue.remove(pack);
      protectedPacks.add(pack);
      packs.protect(pack);
    } else {
      delete(pack, queue, blocks, used);
    }
  }

  /**
   * Returns the chosen slots that the index leads to. A block that was forgotten must not come back
   * from a second copy.
   */
  private List<CachePack.Slot> current(
      Map<CachePack.Slot, PackSection> blocks, Predicate<CachePack.Slot> chosen)
      throws IOException {
    List<CachePack.Slot> slots = new ArrayList<>();
    for (Map.Entry<CachePack.Slot, PackSection> block : blocks.entrySet()) {
      if (chosen.test(block.getKey())
          && locate(block.getValue().cid().multihash()).equals(Optional.of(block.getKey()))) {
        slots.add(block.getKey());
      }
    }
    return slots;
  }

  private List<BlockLocation> forgottenIn(Map<CachePack.Slot, PackSection> blocks)
      throws IOException {
    List<BlockLocation> forgotten = new ArrayList<>();
    for (PackSection section : blocks.values()) {
      if (locate(section.cid().multihash()).isEmpty()) {
        forgotten.add(section.location());
      }
    }
    return forgotten;
  }

  /** Deletes a pack, after moving the {@code rescued} blocks to the protected segment. */
  private void delete(
      CachePack pack,
      CacheQueue queue,
      Map<CachePack.Slot, PackSection> blocks,
      List<CachePack.Slot> rescued)
      throws IOException {
    List<Multihash> keys =
        blocks.values().stream().map(section -> section.cid().multihash()).toList();
    try {
      for (CachePack.Slot slot : rescued) {
        PackSection section = requireNonNull(blocks.get(slot));
        appendProtected(
                section.cid().multihash(),
                pack.content().slice(slot.offset(), section.location().length()))
            .setUses(slot.uses() / 2);
      }
    } finally {
      try {
        packs.delete(pack, keys);
      } finally {
        queue.remove(pack);
        listener.evicted(pack, keys);
      }
    }
  }

  private CachePack.Slot appendProtected(Multihash block, ByteBuffer section) throws IOException {
    Optional<CachePack> open = protectedPacks.open();
    Optional<CachePack.Slot> slot =
        open.isPresent() ? open.get().tryAppend(block, section) : Optional.empty();
    if (slot.isPresent()) {
      return slot.get();
    }
    sealProtected();
    CachePack fresh = packs.create(capacityFor(section.remaining()));
    protectedPacks.setOpen(fresh);
    return fresh.tryAppend(block, section).orElseThrow();
  }

  private static int packSizeFor(long budget) {
    return (int)
        Math.max(
            256 << 10, Math.min(Math.max(Math.min(budget / 32, 64 << 20), budget / 2048), 1 << 30));
  }

  private int capacityFor(int sectionLength) {
    return Math.max(packSize, Packs.HEADER.remaining() + sectionLength);
  }

  /** Returns what a new pack needs, with room to spare for the blocks that an eviction rescues. */
  private long roomFor(int capacity) {
    return (long) capacity + packSize + indexRowsOfAPack();
  }

  private long indexRowsOfAPack() {
    return (long) CacheQueue.INDEX_ROW * Math.min(CachePack.MAX_BLOCKS, packSize / 64);
  }
}
