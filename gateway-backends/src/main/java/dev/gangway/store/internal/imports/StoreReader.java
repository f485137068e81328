package dev.gangway.store.internal.imports;

import com.github.benmanes.caffeine.cache.Cache;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.CacheAdmission;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.SampledReads;
import dev.gangway.internal.disk.FileStamp;
import dev.gangway.internal.sqlite.DamagedDatabaseException;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.ipld.Leaves;
import dev.gangway.store.internal.packs.BlockLocation;
import dev.gangway.store.internal.packs.ConnectionPool;
import dev.gangway.store.internal.packs.MappedBlock;
import dev.gangway.store.internal.packs.MappedFiles;
import dev.gangway.store.internal.packs.PackSection;
import dev.gangway.store.internal.packs.PackWatcher;
import dev.gangway.store.internal.packs.Packs;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The read path. A block is located and hashed once, and then kept as a slice of its mapped pack,
 * so reading it again costs one table look-up. The bytes themselves live in the page cache.
 */
public final class StoreReader implements Closeable {

  /**
   * What is cached for one generation of the store. It is replaced whole, so that a slow reader
   * cannot put an outdated block into the next generation's cache.
   */
  private record View(
      long generation,
      Packs packs,
      IndexCopy copy,
      CacheAdmission admission,
      Cache<Multihash, MappedBlock> verified) {}

  /**
   * A block of up to this size takes less time to hash than to look up, so it is cached only if the
   * admission policy allows.
   */
  private static final int CHEAP_TO_HASH = 8 << 10;

  /**
   * Outdated copies of the index are unmapped once they may take this much of the temporary folder.
   */
  private static final long MAX_MAPPED_COPIES = 256 << 20;

  /** What was wrong with the index, and which file that was. */
  private record Damage(String message, Optional<String> file) {}

  private final StoreFiles files;
  private final ConnectionPool<StoreIndex> indexes;
  private final PackWatcher watcher;
  private final AtomicLong packChanges = new AtomicLong();
  private volatile View view;

  /** Held while a part of the index is copied, so that closing waits for that. */
  private final Object copying = new Object();

  private volatile boolean closed;
  private long mappedCopies; // Guarded by copying.

  private volatile Optional<Damage> damage = Optional.empty();

  public StoreReader(StoreFiles files) {
    this.files = files;
    this.indexes =
        new ConnectionPool<>(this::openIndex, () -> files.generation() + files.importsRevision());
    this.view = newView();
    this.watcher = new PackWatcher(files.packs().folder(), this::forget);
  }

  public Optional<Block> find(Cid cid) throws IOException {
    View current = currentView();
    MappedBlock known = SampledReads.get(current.verified(), cid.multihash());
    return known != null ? Optional.of(known.block().as(cid)) : load(cid, current);
  }

  public Optional<Block> findInMemory(Cid cid) {
    View current = view;
    MappedBlock known =
        current.generation() == files.generation()
            ? SampledReads.get(current.verified(), cid.multihash())
            : null;
    return known != null && known.isInMemory()
        ? Optional.of(known.block().as(cid))
        : Optional.empty();
  }

  /** Returns a number that grows when a block may have gone or been damaged. */
  public long generation() {
    return files.generation() + packChanges.get();
  }

  public boolean contains(Cid cid) throws IOException {
    return currentView().verified().asMap().containsKey(cid.multihash())
        || query(index -> index.locate(cid.multihash())).isPresent();
  }

  public OptionalInt leafSize(Cid cid) throws IOException {
    MappedBlock known = currentView().verified().asMap().get(cid.multihash());
    if (known != null) {
      return Leaves.sizeOf(cid, known.block().data());
    }
    Optional<BlockLocation> location = query(index -> index.locate(cid.multihash()));
    return location.isEmpty()
        ? OptionalInt.empty()
        : PackSection.leafSizeAt(
            files.packs().file(location.get().pack()), location.get().offset(), cid);
  }

  @Override
  public void close() throws IOException {
    closed = true;
    try (watcher) {
      synchronized (copying) {
        indexes.close();
      }
    }
  }

  /** Closes the connections to the index, so that a change can have it to itself. */
  public void releaseIndex() throws IOException {
    indexes.close();
  }

  /** Returns why the index cannot be used, from the first read that failed until it is replaced. */
  public Optional<String> indexDamage() {
    return damage.filter(found -> found.file().equals(indexIdentity())).map(Damage::message);
  }

  /** Runs a look-up on a connection of the pool. */
  public <T> T query(ConnectionPool.Work<StoreIndex, T> lookup) throws IOException {
    try {
      return indexes.use(lookup);
    } catch (DamagedDatabaseException e) {
      damage = Optional.of(new Damage(String.valueOf(e.getMessage()), indexIdentity()));
      throw e;
    }
  }

  private Optional<String> indexIdentity() {
    try {
      return FileStamp.of(files.index()).map(FileStamp::identity);
    } catch (IOException unreadable) {
      return Optional.empty();
    }
  }

  /**
   * Opens a connection, first rebuilding the index if it has been deleted while the store was open.
   */
  private StoreIndex openIndex() throws IOException {
    if (!StoreIndex.isBuilt(files.index())) {
      StoreTransaction.begin(files).close();
      damage = Optional.empty();
    }
    return StoreIndex.openToRead(files.index());
  }

  private Optional<Block> load(Cid cid, View current) throws IOException {
    Multihash key = cid.multihash();
    try {
      Optional<LocationTable> table = current.copy().table();
      Optional<Block> found =
          table.isEmpty() ? Optional.empty() : findIn(table.get(), key, current);
      if (found.isEmpty()) {
        Optional<BlockLocation> location = query(index -> index.locate(key));
        if (location.isEmpty()) {
          return Optional.empty();
        }
        current.copy().countLookup();
        found = current.packs().read(location.get()).flatMap(section -> section.verify(key));
      }
      Block block = found.orElseThrow(() -> damaged(cid)).as(cid);
      if (block.size() > CHEAP_TO_HASH || current.admission().admits()) {
        current.verified().put(key, new MappedBlock(block));
      }
      return Optional.of(block);
    } catch (NoSuchFileException e) {
      if (files.generation() == current.generation()) {
        throw damaged(cid);
      }
      return find(cid); // A collection moved the block just as we found it.
    }
  }

  /** Returns nothing for a damaged or lost copy too, since the index may know of a newer one. */
  private static Optional<Block> findIn(LocationTable table, Multihash key, View current)
      throws IOException {
    try {
      return table.find(key, current.packs()).flatMap(section -> section.verify(key));
    } catch (NoSuchFileException gone) {
      return Optional.empty();
    }
  }

  private void forget(PackWatcher.Changes changes) {
    view = newView();
    packChanges.incrementAndGet();
    if (changes.deleted()) {
      MappedFiles.releaseDeleted();
    }
  }

  private View currentView() {
    View current = view;
    if (current.generation() != files.generation()) {
      current = newView();
      view = current;
    }
    return current;
  }

  private View newView() {
    long generation = files.generation();
    CacheAdmission admission = new CacheAdmission(System::nanoTime);
    return new View(
        generation,
        new Packs(files.packs()),
        new IndexCopy(
            new Copied(generation),
            copy -> DaemonThreads.named("gangway-index").newThread(copy).start()),
        admission,
        MemoryShare.STORED_BLOCKS.newCache(
            admission.options().expireAfterWrite(Packs.TRUSTED_FOR),
            (key, block) -> Packs.ENTRY_BYTES));
  }

  private static GatewayException damaged(Cid cid) {
    return new GatewayException(
        Kind.INTERNAL,
        "block "
            + cid
            + " is damaged in this gateway's store; \"gangway verify\" shows what to import again");
  }

  /** One generation of the store, as an {@link IndexCopy} reads it. */
  private final class Copied implements IndexCopy.Store {
    private final long generation;

    Copied(long generation) {
      this.generation = generation;
    }

    @Override
    public long indexSize() {
      return files.index().toFile().length();
    }

    @Override
    public Optional<byte[]> listHeldAfter(byte[] last, int limit, StoreIndex.KeyVisitor visitor)
        throws IOException {
      synchronized (copying) {
        return closed || files.generation() != generation
            ? Optional.empty()
            : query(index -> index.listHeldAfter(last, limit, visitor));
      }
    }

    @Override
    public void mapping(long bytes) {
      boolean tooMany;
      synchronized (copying) {
        tooMany = mappedCopies > MAX_MAPPED_COPIES;
        mappedCopies = tooMany ? bytes : mappedCopies + bytes;
      }
      if (tooMany) {
        MappedFiles.releaseDeleted();
      }
    }
  }
}
