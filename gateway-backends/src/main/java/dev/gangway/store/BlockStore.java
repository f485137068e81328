package dev.gangway.store;

import dev.gangway.backend.BlockStream;
import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.car.CarReader;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.dag.BlockSource;
import dev.gangway.failure.GatewayException;
import dev.gangway.store.internal.imports.CarPrefetcher;
import dev.gangway.store.internal.imports.GarbageCollector;
import dev.gangway.store.internal.imports.ImportWriter;
import dev.gangway.store.internal.imports.LinkCheck;
import dev.gangway.store.internal.imports.Manifest;
import dev.gangway.store.internal.imports.PackMerger;
import dev.gangway.store.internal.imports.Removal;
import dev.gangway.store.internal.imports.SpaceReserve;
import dev.gangway.store.internal.imports.StoreFiles;
import dev.gangway.store.internal.imports.StoreFormat;
import dev.gangway.store.internal.imports.StoreIndex;
import dev.gangway.store.internal.imports.StoreReader;
import dev.gangway.store.internal.imports.StoreTransaction;
import dev.gangway.store.internal.imports.StoreVerifier;
import dev.gangway.store.internal.imports.StoredDags;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Imported blocks in a directory. It is safe for many threads, and for many processes at once.
 *
 * <p>Reads never wait. Changes take turns, are durable when their method returns, and leave the
 * store as it was if they fail.
 */
public final class BlockStore implements BlockSource, Closeable {

  private static final long PACK_SIZE = 1 << 30;

  private final StoreFiles files;
  private final StoreReader reader;
  private final Holders holders;
  private final StoredRecords records;
  private volatile Size size = new Size(-1, 0);

  /** The size of the packs, and the sum of the store's change counters when it was measured. */
  private record Size(long asOf, long bytes) {}

  /** Makes the blocks of an import. */
  @FunctionalInterface
  public interface Producer {
    /** Sends the blocks, and returns the roots. */
    List<Cid> writeTo(BlockSink sink) throws IOException;
  }

  /**
   * What importing a CAR did.
   *
   * @param missing how many blocks the CAR links to, or names as roots, that are not in the store
   */
  public record CarImport(Import stored, long missing, Optional<Cid> firstMissing) {}

  /**
   * What {@link #collectGarbage} did.
   *
   * @param damagedPacks packs that were left as they are, because a block in them is damaged
   */
  public record Collected(long bytesFreed, List<Path> damagedPacks) {}

  private BlockStore(StoreFiles files, StoreReader reader) {
    this.files = files;
    this.reader = reader;
    this.holders = new Holders(files, reader);
    this.records = new StoredRecords(files);
  }

  /** Opens a store, making it if there is none, and rebuilding its index if that is gone. */
  public static BlockStore open(Path directory) throws IOException {
    return open(directory, PACK_SIZE);
  }

  /** Whether a directory holds a store. */
  public static boolean exists(Path directory) {
    return StoreFormat.isMarked(directory);
  }

  static BlockStore open(Path directory, long packSize) throws IOException {
    StoreFiles files = StoreFiles.open(directory, packSize);
    if (!StoreIndex.isBuilt(files.index())) {
      StoreTransaction.begin(files).close();
    }
    return new BlockStore(files, new StoreReader(files));
  }

  /**
   * {@inheritDoc}
   *
   * @throws GatewayException {@code INTERNAL} if the block is damaged on disk
   */
  @Override
  public Optional<Block> find(Cid cid) throws IOException {
    return reader.find(cid);
  }

  @Override
  public OptionalInt leafSize(Cid cid) throws IOException {
    return reader.leafSize(cid);
  }

  @Override
  public boolean contains(Cid cid) throws IOException {
    return reader.contains(cid);
  }

  @Override
  public Optional<Block> findInMemory(Cid cid) {
    return reader.findInMemory(cid);
  }

  /**
   * Returns the holders, which keep blocks in the store, and through which the store is changed.
   */
  public Holders holders() {
    return holders;
  }

  /**
   * Returns the holders as imports, oldest first, leaving out the versions of names and the parts
   * of unfinished pins.
   */
  public List<Import> imports() throws IOException {
    return asImports(holders.all());
  }

  /** Returns the imports whose first root is exactly this CID. */
  public List<Import> importsOf(Cid root) throws IOException {
    return asImports(holders.of(root));
  }

  /** Takes the hashes of blocks. */
  @FunctionalInterface
  public interface HashSink {
    void accept(Multihash block) throws IOException;
  }

  /** Lists the blocks that an import holds, and reads none. */
  public void listBlocks(Import stored, HashSink sink) throws IOException {
    holders.listBlocks(stored.id(), sink);
  }

  /** Returns the blocks that an import holds, each as a raw block. */
  public BlockStream blocksOf(Import stored) {
    return sink -> listBlocks(stored, block -> sink.accept(get(Cid.v1(Multicodec.RAW, block))));
  }

  /** Returns a number that changes when an import has been made or dropped, by any process. */
  public long revision() {
    return files.importsRevision();
  }

  /** Returns a number that grows when a block may have been removed, by any process, or damaged. */
  public long generation() {
    return reader.generation();
  }

  /** Returns what is wrong with the index and what to do, once a read has found it damaged. */
  public Optional<String> indexDamage() {
    return reader.indexDamage();
  }

  /** Returns what the packs take on the disk. */
  public long size() throws IOException {
    long asOf = files.generation() + files.importsRevision();
    Size known = size;
    if (known.asOf() != asOf) {
      known =
          new Size(
              asOf,
              files.packs().ids().stream()
                  .mapToLong(id -> files.packs().file(id).toFile().length())
                  .sum());
      size = known;
    }
    return known.bytes();
  }

  /** Returns how many distinct blocks are held. */
  public long blockCount() throws IOException {
    return reader.query(StoreIndex::heldBlocks);
  }

  public Path directory() {
    return files.root();
  }

  /**
   * Whether a pack, a manifest or a held block is missing. Call {@link #freeze} first, or a change
   * in progress could look like a loss.
   */
  public boolean hasLostFiles() throws IOException {
    Set<Long> packs = files.packs().ids();
    Set<Long> manifests = files.manifests().ids();
    return reader.query(index -> index.namesMoreThan(packs, manifests));
  }

  /** Keeps every change out until the result is closed. It needs no free space. */
  public Closeable freeze() throws IOException {
    return files.lock();
  }

  public StoredRecords records() {
    return records;
  }

  /** Stores every block of a CAR, or none. */
  public CarImport importCar(String name, CarReader car) throws IOException {
    try (StoreTransaction transaction = StoreTransaction.begin(files);
        ImportWriter writer = new ImportWriter(transaction)) {
      LinkCheck links = new LinkCheck(transaction.index(), car.roots());
      CarPrefetcher.drain(
          car,
          block -> {
            writer.accept(block);
            links.expectLinksOf(block);
          });
      long missing = links.countMissing();
      Optional<Cid> firstMissing = missing == 0 ? Optional.empty() : links.firstMissing();
      Holder stored = writer.commit(name, car.roots(), Holder.Terms.ADDED);
      PackMerger.run(transaction);
      return new CarImport(stored.toImport(), missing, firstMissing);
    }
  }

  /**
   * As {@link #importCar}, and stores nothing unless each root's whole DAG is then in the store.
   *
   * @throws GatewayException {@code MISSING_BLOCK} if it is not
   */
  public Import importCompleteCar(String name, CarReader car) throws IOException {
    try (StoreTransaction transaction = StoreTransaction.begin(files);
        ImportWriter writer = new ImportWriter(transaction)) {
      StoredDags dags = new StoredDags(transaction);
      CarPrefetcher.drain(
          car,
          block -> {
            writer.accept(block);
            dags.arrived(block);
          });
      dags.require(car.roots());
      Holder stored = writer.commit(name, car.roots(), Holder.Terms.ADDED);
      PackMerger.run(transaction);
      return stored.toImport();
    }
  }

  /** Stores every block that {@code producer} makes, or none. */
  public Import add(String name, Producer producer) throws IOException {
    return holders.change(editor -> editor.add(name, Holder.Terms.ADDED, producer)).toImport();
  }

  /**
   * As {@link #add(String, Producer)}, with a role.
   *
   * @deprecated use {@link HolderEditor#add}
   */
  @Deprecated
  public Import add(String name, Import.Role role, Producer producer) throws IOException {
    return holders.change(editor -> editor.add(name, Holder.Terms.of(role), producer)).toImport();
  }

  /**
   * Gives an import another name and role, and with them another number. Returns nothing if there
   * is no such import.
   *
   * @deprecated a holder keeps its name and terms; use {@link HolderEditor#release} to let it go
   */
  @Deprecated
  public Optional<Import> relabel(long id, String name, Import.Role role) throws IOException {
    return holders.change(
        editor -> {
          Optional<Manifest> earlier = reader.query(index -> index.numbered(id));
          return earlier.isEmpty()
              ? Optional.empty()
              : Optional.of(
                  editor
                      .replace(earlier.get().description(), name, Holder.Terms.of(role))
                      .toImport());
        });
  }

  /**
   * Drops a holder, and if it was the last import or pin of its root, the versions of that root.
   * Blocks that no other import holds stop being served at once, and keep their space until {@link
   * #collectGarbage}. Returns false if there is no such import.
   */
  public boolean remove(long id) throws IOException {
    return makeRoom(transaction -> Removal.run(transaction, id));
  }

  /**
   * Drops what has been unpinned, unless a name points to it, frees the space of blocks that no
   * import holds, and merges small packs.
   */
  public Collected collectGarbage(Meter meter) throws IOException {
    return collectGarbage(meter, block -> {});
  }

  /**
   * As {@link #collectGarbage(Meter)}. {@code freed} is told of each block that goes, with the
   * store locked.
   */
  public Collected collectGarbage(Meter meter, HashSink freed) throws IOException {
    return makeRoom(
        transaction -> new GarbageCollector(transaction).run(records, false, meter, freed));
  }

  /**
   * As {@link #collectGarbage}, but a pack is left as it is if little of it is waste. So the
   * copying is in proportion to what is freed, and some removed bytes stay on the disk.
   */
  public Collected collectQuickly(Meter meter) throws IOException {
    return makeRoom(
        transaction -> new GarbageCollector(transaction).run(records, true, meter, block -> {}));
  }

  /**
   * Checks every block that an import holds, describes each fault, and returns how many it checked.
   */
  public long verify(Meter meter, Consumer<String> faults) throws IOException {
    try (StoreTransaction transaction = StoreTransaction.begin(files)) {
      return new StoreVerifier(transaction, faults).run(records(), meter);
    }
  }

  @Override
  public void close() throws IOException {
    reader.close();
  }

  /** Returns those holders that {@link #imports} lists. */
  public static List<Import> asImports(List<Holder> holders) {
    return holders.stream()
        .filter(
            each ->
                each.retention() != Holder.Retention.VERSION
                    && each.retention() != Holder.Retention.PARTIAL)
        .map(Holder::toImport)
        .toList();
  }

  private interface Change<T> {
    T apply(StoreTransaction transaction) throws IOException;
  }

  /**
   * Runs a change that must work on a full disk too. If it fails for lack of space even with the
   * reserve, it is run again without the index's log.
   */
  private <T> T makeRoom(Change<T> change) throws IOException {
    try (StoreTransaction transaction =
        StoreTransaction.begin(files, StoreTransaction.Room.RESERVE)) {
      return change.apply(transaction);
    } catch (IOException e) {
      if (!SpaceReserve.isShort(files.index())) {
        throw e;
      }
    }
    reader.releaseIndex();
    try (StoreTransaction transaction = StoreTransaction.begin(files, StoreTransaction.Room.NONE)) {
      return change.apply(transaction);
    } catch (IOException e) {
      throw new IOException(
          "the disk is full, and no room could be made; if a server is using the store, stop it and"
              + " try again: "
              + e.getMessage(),
          e);
    }
  }
}
