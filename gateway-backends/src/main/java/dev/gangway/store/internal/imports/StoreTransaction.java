package dev.gangway.store.internal.imports;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.Ownership;
import dev.gangway.internal.sqlite.Database;
import dev.gangway.store.internal.packs.NumberedFiles;
import dev.gangway.store.internal.packs.Packs;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One change of the store: the lock, a transaction on the index, and the files to add and delete
 * with it. Closing it discards whatever was not committed.
 *
 * <p>The order in {@link #commit} keeps the files whole at every instant: a pack is there before
 * anything names it, and goes only once nothing does. If a crash leaves the index out of step with
 * the files, the next change sees that and rebuilds it.
 */
public final class StoreTransaction implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(StoreTransaction.class);

  private final StoreFiles files;
  private final Closeable lock;
  private final StoreIndex index;
  private final Packs packs;
  private final List<Path> newPacks = new ArrayList<>();
  private final List<Path> newManifests = new ArrayList<>();
  private final List<Path> obsolete = new ArrayList<>();
  private boolean voidsLocations;

  private StoreTransaction(StoreFiles files, Closeable lock, StoreIndex index) {
    this.files = files;
    this.lock = lock;
    this.index = index;
    this.packs = new Packs(files.packs());
  }

  /** How a change finds the room that it needs on the disk. */
  public enum Room {
    FREE_SPACE,
    /** It frees space, so it may use the {@link SpaceReserve}. */
    RESERVE,
    /** See {@link StoreIndex#beginInPlace}. */
    NONE
  }

  public static StoreTransaction begin(StoreFiles files) throws IOException {
    return begin(files, Room.FREE_SPACE);
  }

  public static StoreTransaction begin(StoreFiles files, Room room) throws IOException {
    Closeable held = files.lock();
    try {
      if (room != Room.FREE_SPACE && SpaceReserve.isShort(files.index())) {
        SpaceReserve.release(files.index());
      }
      if (files.index().toFile().length() == 0) {
        Database.deleteLog(files.index()); // A server may keep a deleted index's log open.
      }
      StoreTransaction transaction =
          new StoreTransaction(files, held, new StoreIndex(files.index(), Database.Access.SHARED));
      held = transaction;
      transaction.recover(room);
      return transaction;
    } catch (IOException | RuntimeException e) {
      held.close();
      throw e;
    }
  }

  StoreFiles files() {
    return files;
  }

  public StoreIndex index() {
    return index;
  }

  Packs packs() {
    return packs;
  }

  /**
   * Opens a file that the commit will move to {@code target}. The caller closes it, and syncs it if
   * it is a pack.
   */
  FileChannel stage(Path target) throws IOException {
    (target.startsWith(files.packs().folder()) ? newPacks : newManifests).add(target);
    return FileChannel.open(
        staged(target), StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
  }

  /**
   * Takes over a synced file, which the commit will move into place as a pack. Returns where it is
   * until then.
   */
  Path stagePack(Path file, long pack) throws IOException {
    Path target = files.packs().file(pack);
    newPacks.add(target);
    return Files.move(file, staged(target));
  }

  /** Takes back a manifest that was staged. */
  void unstage(Path target) throws IOException {
    newManifests.remove(target);
    Files.delete(staged(target));
  }

  NumberedFiles stagedManifests() {
    return new NumberedFiles(files.staging(), files.manifests().suffix());
  }

  /** Discards whatever was not committed. The transaction can be used further. */
  public void rollBack() throws IOException {
    newPacks.clear();
    newManifests.clear();
    obsolete.clear();
    clearStaging();
    index.rollBack();
  }

  /** Removes a holder, and its hold on its blocks. */
  public void drop(long id) throws IOException {
    boolean intact = Manifest.read(files.manifests(), id, index::release).intact();
    index.deleteImport(id);
    obsolete.add(files.manifests().file(id));
    if (!intact) {
      recount(); // A damaged manifest may have released the wrong blocks.
    }
  }

  /** Removes a pack in which no held block lies any more. */
  void dropPack(long id) throws IOException {
    index.deletePack(id);
    obsolete.add(files.packs().file(id));
  }

  /** Has every reader, in any process, forget what it has cached once this commits. */
  void voidLocations() {
    voidsLocations = true;
  }

  public void commit() throws IOException {
    List<List<Path>> folders = List.of(List.copyOf(newPacks), List.copyOf(newManifests));
    List<Path> added = Stream.concat(newPacks.stream(), newManifests.stream()).toList();
    DurableFiles.syncAll(newManifests.stream().map(this::staged).toList());
    newPacks.clear();
    newManifests.clear();
    try {
      for (List<Path> targets : folders) {
        for (Path target : targets) {
          Files.move(Ownership.inherit(staged(target)), target, StandardCopyOption.ATOMIC_MOVE);
        }
        if (!targets.isEmpty()) {
          DurableFiles.syncParent(targets.get(0));
        }
      }
      // While obsolete files remain, an empty stamp is recorded, so that after a crash the next
      // change compares the index with the files.
      recordStamp(obsolete.isEmpty() ? files.stamp() : "");
      index.commit();
    } catch (IOException e) {
      // Delete the new manifests, or rebuilding the index would revive the failed import. Its packs
      // are left for the next garbage collection.
      for (Path target : added) {
        if (target.startsWith(files.manifests().folder())) {
          DurableFiles.delete(target);
        }
      }
      throw e;
    }
    boolean changesImports =
        Stream.concat(added.stream(), obsolete.stream())
            .anyMatch(file -> file.startsWith(files.manifests().folder()));
    if (voidsLocations || !obsolete.isEmpty()) {
      files.nextGeneration();
    }
    if (changesImports || voidsLocations) {
      files.nextImportsRevision();
    }
    for (Path file : obsolete) {
      DurableFiles.delete(file);
    }
    voidsLocations = false;
    if (!obsolete.isEmpty()) {
      obsolete.clear();
      recordStamp(files.stamp());
      index.commit();
    }
  }

  /**
   * Records the state of the folders that the index matches. While the stamp is unchanged, a change
   * need not list all packs and manifests to check the index.
   */
  private void recordStamp(String stamp) throws IOException {
    if (!index.matchedStamp().equals(Optional.of(stamp))) {
      index.setMatchedStamp(stamp);
    }
  }

  @Override
  public void close() throws IOException {
    try (lock) {
      try (index) {
        clearStaging();
      }
      SpaceReserve.refill(files.index());
    }
  }

  private void recover(Room room) throws IOException {
    clearStaging();
    if (room == Room.NONE) {
      index.beginInPlace();
    } else {
      index.begin();
    }
    if (!index.matchedStamp().equals(Optional.of(files.stamp()))) {
      rebuildIfOutOfStep();
    }
    commit();
  }

  private void rebuildIfOutOfStep() throws IOException {
    standInForLostManifests();
    SortedSet<Long> packIds = files.packs().ids();
    SortedSet<Long> importIds = files.manifests().ids();
    if (!index.packIds().equals(packIds) || !index.importIds().equals(importIds)) {
      LOG.info(
          "the index does not match the store's files; rebuilding it from {} packs",
          packIds.size());
      index.clear();
      for (long pack : packIds) {
        indexPack(pack);
      }
      for (long id : importIds) {
        index.putImport(
            Manifest.read(files.manifests(), id, block -> index.hold(block, id)).manifest());
      }
      voidLocations();
    }
  }

  /**
   * Writes a manifest with no blocks for each import that has lost its own. No crash causes such a
   * loss, so it is damage, and the stand-in keeps the import known as damaged where a rebuild would
   * have forgotten it.
   */
  private void standInForLostManifests() throws IOException {
    Set<Long> lost = new HashSet<>(index.importIds());
    lost.removeAll(files.manifests().ids());
    for (long id : lost) {
      DurableFiles.write(files.manifests().file(id), index.numbered(id).orElseThrow().encode());
    }
  }

  /**
   * Indexes a pack's blocks. Packs are indexed oldest first, so a block's latest copy wins, which
   * is the good one if the block was ever repaired.
   */
  private void indexPack(long pack) throws IOException {
    index.addPack(pack);
    if (!packs.scan(pack, section -> index.place(section.cid().multihash(), section.location()))) {
      LOG.warn(
          "{} is damaged, and part of it could not be read; run \"gangway verify\"",
          files.packs().file(pack));
    }
  }

  private void recount() throws IOException {
    index.releaseAll();
    for (long id : index.importIds()) {
      Manifest.read(
          newManifests.contains(files.manifests().file(id)) ? stagedManifests() : files.manifests(),
          id,
          block -> index.hold(block, id));
    }
  }

  private Path staged(Path target) {
    return files.staging().resolve(String.valueOf(target.getFileName()));
  }

  private void clearStaging() throws IOException {
    try (DirectoryStream<Path> leftovers =
        Files.newDirectoryStream(files.staging(), "*.{car,txt}")) {
      for (Path leftover : leftovers) {
        Files.delete(leftover);
      }
    }
  }
}
