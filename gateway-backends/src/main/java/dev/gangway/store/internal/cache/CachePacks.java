package dev.gangway.store.internal.cache;

import dev.gangway.cid.Multihash;
import dev.gangway.store.internal.packs.ConnectionPool;
import dev.gangway.store.internal.packs.NumberedFiles;
import dev.gangway.store.internal.packs.PackSection;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The cache's files, and the index that says which block lies in which. It is safe for many
 * threads, but only one at a time may change the index.
 */
final class CachePacks implements Closeable {
  private interface Update {
    void applyTo(CacheIndex index) throws IOException;
  }

  private final NumberedFiles files;
  private final ConnectionPool<CacheIndex> index;
  private final Map<Long, CachePack> byId = new ConcurrentHashMap<>();
  private final List<CachePack> unsealed = new CopyOnWriteArrayList<>();
  private final AtomicLong lastId = new AtomicLong();

  CachePacks(NumberedFiles files, Path indexFile) {
    this.files = files;
    this.index = new ConnectionPool<>(() -> new CacheIndex(indexFile));
  }

  /**
   * Loads the packs that an earlier run left, and returns them in the order in which they are due
   * for eviction.
   */
  List<CacheIndex.PackRow> load() throws IOException {
    SortedSet<Long> unclaimed = files.ids();
    lastId.set(unclaimed.isEmpty() ? 0 : unclaimed.last());
    update(CacheIndex::createIfNew);
    List<CacheIndex.PackRow> rows = new ArrayList<>();
    for (CacheIndex.PackRow row : index.use(db -> db.packs(files))) {
      lastId.accumulateAndGet(row.pack().id(), Math::max);
      if (unclaimed.remove(row.pack().id())) {
        rows.add(row);
      } else {
        update(db -> db.remove(row.pack().id(), List.of()));
      }
    }
    for (long id : unclaimed) {
      CachePack pack = CachePack.recover(id, files.file(id));
      Map<Multihash, CachePack.Slot> blocks = new HashMap<>();
      slotsIn(pack).forEach((slot, section) -> blocks.put(section.cid().multihash(), slot));
      try {
        update(db -> db.enqueue(pack, false, blocks));
        rows.add(new CacheIndex.PackRow(pack, false));
      } catch (IOException e) {
        if (freeDiskSpace() > pack.length()) {
          throw e;
        }
        pack.delete(); // The disk is full, and this makes room to index the other packs.
      }
    }
    rows.forEach(row -> byId.put(row.pack().id(), row.pack()));
    return rows;
  }

  Collection<CachePack> all() {
    return byId.values();
  }

  long freeDiskSpace() throws IOException {
    return Files.getFileStore(files.folder()).getUsableSpace();
  }

  Optional<CachePack.Slot> locate(Multihash block) throws IOException {
    Optional<CachePack.Slot> recent = locateUnindexed(block);
    return recent.isPresent() || byId.isEmpty()
        ? recent
        : index
            .use(db -> db.locate(block))
            .flatMap(
                row ->
                    Optional.ofNullable(byId.get(row.pack()))
                        .map(pack -> new CachePack.Slot(pack, row.offset(), row.number())));
  }

  Optional<CachePack.Slot> locateUnindexed(Multihash block) {
    for (CachePack pack : unsealed) {
      CachePack.Slot slot = pack.unindexed().get(block);
      if (slot != null) {
        return Optional.of(slot);
      }
    }
    return Optional.empty();
  }

  CachePack create(int capacity) throws IOException {
    long id = lastId.incrementAndGet();
    CachePack pack = CachePack.create(id, files.file(id), capacity);
    byId.put(id, pack);
    unsealed.add(pack);
    return pack;
  }

  /** Ends a pack's appends and enters its blocks in the index, unless that has been done. */
  void seal(CachePack pack, boolean isProtected) throws IOException {
    if (!unsealed.contains(pack)) {
      return;
    }
    try {
      pack.seal();
      update(db -> db.enqueue(pack, isProtected, pack.unindexed()));
    } finally {
      unsealed.remove(pack);
      pack.unindexed().clear();
    }
  }

  /** Records that a sealed pack is now the last of the protected ones. */
  void protect(CachePack pack) throws IOException {
    update(db -> db.enqueue(pack, true, Map.of()));
  }

  void delete(CachePack pack, List<Multihash> blocks) throws IOException {
    byId.remove(pack.id());
    pack.delete();
    update(db -> db.remove(pack.id(), blocks));
  }

  void forget(Multihash block) throws IOException {
    unsealed.forEach(pack -> pack.unindexed().remove(block));
    update(db -> db.forget(block));
  }

  /** Saves how often each block has been used. */
  @Override
  public void close() throws IOException {
    try (index) {
      update(db -> db.saveUses(byId.values()));
    }
  }

  /** Returns a pack's blocks in order. A pack that cannot be read has none. */
  static Map<CachePack.Slot, PackSection> slotsIn(CachePack pack) {
    Map<CachePack.Slot, PackSection> slots = new LinkedHashMap<>();
    try {
      pack.sections()
          .forEach(
              section ->
                  slots.put(
                      new CachePack.Slot(pack, section.location().offset(), slots.size()),
                      section));
    } catch (IOException unreadable) {
      slots.clear();
    }
    return slots;
  }

  private void update(Update update) throws IOException {
    index.use(
        db -> {
          update.applyTo(db);
          return db;
        });
  }
}
