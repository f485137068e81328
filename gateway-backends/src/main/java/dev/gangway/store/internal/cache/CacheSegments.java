package dev.gangway.store.internal.cache;

import static java.util.Objects.requireNonNull;

import dev.gangway.block.Block;
import dev.gangway.car.CarFraming;
import dev.gangway.cid.Multihash;
import dev.gangway.store.internal.packs.ConnectionPool;
import dev.gangway.store.internal.packs.NumberedFiles;
import dev.gangway.store.internal.packs.PackSection;
import dev.gangway.store.internal.packs.Packs;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * The cache's packs, and the rule that keeps them within the budget.
 *
 * <p>A new block goes on probation. When its pack's turn comes, it is dropped unless it has been
 * used, and if so it joins the protected blocks. Those take their turn only while probation is down
 * to its share, so no amount of content that is read once can push them out.
 *
 * <p>Any thread may call {@link #locate} and {@link #packs}. The other methods need the cache's
 * lock.
 */
public final class CacheSegments implements Closeable {
  private static final int PROBATION_SHARE = 8;

  /** What a block takes in the index, and what the index takes with none, roughly. */
  private static final int INDEX_ROW = 96;

  private static final int INDEX_BASE = 256 << 10;

  /** With less than this free on the disk, the cache grows no further. */
  private static final long DISK_RESERVE = 256 << 20;

  private final NumberedFiles files;
  private final long budget;
  private final int packSize;
  private final ConnectionPool<CacheIndex> index;
  private final Listener listener;
  private final Map<Long, CachePack> packs = new ConcurrentHashMap<>();
  private final CacheQueue probation = new CacheQueue(false);
  private final CacheQueue protectedPacks = new CacheQueue(true);
  private final byte[] buffer = new byte[128 << 10];
  private long lastId;

  public interface Listener {
    /** A pack is gone, with these blocks. Some of them may now lie in another. */
    void evicted(CachePack pack, List<Multihash> blocks);
  }

  public CacheSegments(NumberedFiles files, Path indexFile, long budget, Listener listener) {
    this.files = files;
    this.budget = budget;
    this.packSize =
        (int)
            Math.max(
                256 << 10,
                Math.min(Math.max(Math.min(budget / 32, 64 << 20), budget / 2048), 1 << 30));
    this.index = new ConnectionPool<>(() -> new CacheIndex(indexFile));
    this.listener = listener;
  }

  /** Takes up what an earlier run left, and trims it if the budget is now smaller. */
  public void load() throws IOException {
    SortedSet<Long> unclaimed = files.ids();
    lastId = unclaimed.isEmpty() ? 0 : unclaimed.last();
    change(CacheIndex::createIfNew);
    for (CacheIndex.PackRow row : index.use(db -> db.packs(files))) {
      lastId = Math.max(lastId, row.pack().id());
      if (unclaimed.remove(row.pack().id())) {
        packs.put(row.pack().id(), row.pack());
        (row.isProtected() ? protectedPacks : probation).sealed.add(row.pack());
      } else {
        change(db -> db.remove(row.pack().id(), List.of()));
      }
    }
    for (long id : unclaimed) {
      CachePack pack = CachePack.recover(id, files.file(id));
      packs.put(id, pack);
      Map<Multihash, CachePack.Slot> blocks = new HashMap<>();
      placesIn(pack).forEach((place, section) -> blocks.put(section.cid().multihash(), place));
      enqueue(pack, probation, blocks);
    }
    makeRoom(0);
  }

  public Optional<CachePack.Slot> locate(Multihash block) throws IOException {
    if (packs.isEmpty()) {
      return Optional.empty();
    }
    Optional<CachePack.Slot> recent = locateRecent(block);
    return recent.isPresent()
        ? recent
        : index
            .use(db -> db.locate(block))
            .flatMap(
                row ->
                    Optional.ofNullable(packs.get(row.pack()))
                        .map(pack -> new CachePack.Slot(pack, row.offset(), row.number())));
  }

  public Optional<CachePack.Slot> locateRecent(Multihash block) {
    return Optional.ofNullable(
        probation.unindexed.getOrDefault(block, protectedPacks.unindexed.get(block)));
  }

  public Collection<CachePack> packs() {
    return packs.values();
  }

  /** Returns what the packs and their index take on the disk. */
  public long size() {
    return INDEX_BASE + sizeOf(probation) + sizeOf(protectedPacks);
  }

  /** Adds a block, unless the budget is too small for it. */
  public Optional<CachePack.Slot> add(Block block) throws IOException {
    ByteBuffer prefix = CarFraming.prefix(block);
    int length = prefix.remaining() + block.size();
    if (probation.open == null || !probation.open.hasRoomFor(length)) {
      seal(probation);
      if (!makeRoom(capacityFor(length))) {
        return Optional.empty();
      }
    }
    return Optional.of(append(probation, block.cid().multihash(), prefix, block.data()));
  }

  public void forget(Multihash block, CachePack.Slot place) throws IOException {
    place.setUses(0);
    probation.unindexed.remove(block);
    protectedPacks.unindexed.remove(block);
    change(db -> db.forget(block));
  }

  @Override
  public void close() throws IOException {
    try (index) {
      seal(probation);
      seal(protectedPacks);
      change(db -> db.saveUses(packs.values()));
    }
  }

  /**
   * Evicts until a new pack fits, with room to spare for the blocks that the next eviction rescues.
   */
  private boolean makeRoom(long wanted) throws IOException {
    long needed =
        wanted == 0
            ? 0
            : wanted + packSize + (long) INDEX_ROW * Math.min(CachePack.MAX_BLOCKS, packSize / 64);
    if (INDEX_BASE + needed > budget && wanted > 0) {
      return false;
    }
    long limit =
        wanted > 0 && Files.getFileStore(files.folder()).getUsableSpace() < DISK_RESERVE
            ? Math.min(budget, size() + needed - 1)
            : budget;
    // Blocks that are used as fast as they are rescued must not keep this going for ever.
    for (int mercy = 4 * packs.size(); size() + needed > limit && !packs.isEmpty(); mercy--) {
      boolean overShare =
          !probation.sealed.isEmpty() && sizeOf(probation) + needed > budget / PROBATION_SHARE;
      CacheQueue queue =
          overShare || protectedPacks.packs().findAny().isEmpty() ? probation : protectedPacks;
      if (queue.sealed.isEmpty()) {
        seal(queue);
      }
      evict(queue.sealed.remove(), mercy > 0);
    }
    return true;
  }

  private void evict(CachePack pack, boolean rescue) throws IOException {
    Map<CachePack.Slot, PackSection> blocks = placesIn(pack);
    List<CachePack.Slot> used =
        blocks.keySet().stream().filter(place -> rescue && place.uses() > 0).toList();
    long usedBytes =
        used.stream()
            .mapToLong(place -> requireNonNull(blocks.get(place)).location().length())
            .sum();
    if (usedBytes > pack.length() * 3L / 4) { // Copying would gain little.
      used.forEach(place -> place.setUses(place.uses() / 2));
      enqueue(pack, protectedPacks, Map.of());
      return;
    }
    List<Multihash> keys =
        blocks.values().stream().map(section -> section.cid().multihash()).toList();
    try {
      for (CachePack.Slot place : used) {
        PackSection section = requireNonNull(blocks.get(place));
        append(
                protectedPacks,
                section.cid().multihash(),
                pack.content().slice(place.offset(), section.location().length()))
            .setUses(place.uses() / 2);
      }
    } finally {
      packs.remove(pack.id());
      pack.delete();
      listener.evicted(pack, keys);
      change(db -> db.remove(pack.id(), keys));
    }
  }

  private CachePack.Slot append(CacheQueue queue, Multihash block, ByteBuffer... parts)
      throws IOException {
    int length = Stream.of(parts).mapToInt(ByteBuffer::remaining).sum();
    CachePack pack = queue.open;
    if (pack == null || !pack.hasRoomFor(length)) {
      seal(queue);
      lastId++;
      pack = CachePack.create(lastId, files.file(lastId), capacityFor(length));
      packs.put(pack.id(), pack);
      queue.open = pack;
    }
    CachePack.Slot place = pack.append(buffer, parts);
    queue.unindexed.put(block, place);
    return place;
  }

  private void seal(CacheQueue queue) throws IOException {
    CachePack pack = queue.open;
    if (pack != null) {
      queue.open = null;
      try {
        pack.seal();
      } finally {
        enqueue(pack, queue, queue.unindexed);
      }
    }
  }

  private void enqueue(CachePack pack, CacheQueue queue, Map<Multihash, CachePack.Slot> newBlocks)
      throws IOException {
    queue.sealed.add(pack);
    try {
      change(db -> db.enqueue(pack, queue.isProtected, newBlocks));
    } finally {
      queue.unindexed.values().removeIf(place -> place.pack().equals(pack));
    }
  }

  private int capacityFor(int sectionLength) {
    return Math.max(packSize, Packs.HEADER.remaining() + sectionLength);
  }

  /** A pack counts for a sixteenth of a full one at least, which bounds the number of maps. */
  private long sizeOf(CacheQueue queue) {
    return queue
        .packs()
        .mapToLong(
            pack -> Math.max(pack.length(), packSize / 16) + (long) INDEX_ROW * pack.blocks())
        .sum();
  }

  /** A pack that cannot be read has no blocks. */
  private static Map<CachePack.Slot, PackSection> placesIn(CachePack pack) {
    Map<CachePack.Slot, PackSection> places = new LinkedHashMap<>();
    try {
      pack.sections()
          .forEach(
              section ->
                  places.put(
                      new CachePack.Slot(pack, section.location().offset(), places.size()),
                      section));
    } catch (IOException unreadable) {
      places.clear();
    }
    return places;
  }

  private interface Update {
    void applyTo(CacheIndex index) throws IOException;
  }

  private void change(Update update) throws IOException {
    index.use(
        db -> {
          update.applyTo(db);
          return db;
        });
  }
}
