package dev.gangway.store;

import dev.gangway.cid.Cid;
import dev.gangway.store.internal.imports.Manifest;
import dev.gangway.store.internal.imports.PackMerger;
import dev.gangway.store.internal.imports.Removal;
import dev.gangway.store.internal.imports.StoreFiles;
import dev.gangway.store.internal.imports.StoreIndex;
import dev.gangway.store.internal.imports.StoreReader;
import dev.gangway.store.internal.imports.StoreTransaction;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** The holders of one store. It is safe for many threads, and for many processes at once. */
public final class Holders {
  private final StoreFiles files;
  private final StoreReader reader;

  /** Work that is done while no other change can be. */
  @FunctionalInterface
  public interface Change<T> {
    T apply(HolderEditor holders) throws IOException;
  }

  Holders(StoreFiles files, StoreReader reader) {
    this.files = files;
    this.reader = reader;
  }

  /** Returns them all, oldest first. */
  public List<Holder> all() throws IOException {
    return reader.query(StoreIndex::holders);
  }

  /** Returns those whose first root is exactly this CID, oldest first. */
  public List<Holder> of(Cid root) throws IOException {
    return reader.query(index -> index.holdersOf(root));
  }

  public Optional<Holder> find(long id) throws IOException {
    return reader.query(index -> index.numbered(id)).map(Manifest::description);
  }

  /**
   * Returns up to {@code limit} of the IDs that follow {@code last}, in order. A later holder has a
   * higher ID.
   */
  public List<Long> idsAfter(long last, int limit) throws IOException {
    return reader.query(index -> index.idsAfter(last, limit));
  }

  /** Returns how many holders have an ID of at most {@code last}. */
  public long countUpTo(long last) throws IOException {
    return reader.query(index -> index.countUpTo(last));
  }

  /**
   * Returns up to {@code limit} holders, newest first, optionally only those that are announced.
   */
  public List<Holder> newest(int limit, boolean onlyAnnounced) throws IOException {
    return reader.query(index -> index.newest(limit, onlyAnnounced));
  }

  /** Lists the blocks that a holder keeps, and reads none. */
  public void listBlocks(long holder, BlockStore.HashSink sink) throws IOException {
    if (!Manifest.read(files.manifests(), holder, sink::accept).intact()) {
      throw new IOException("the manifest of import " + holder + " is damaged");
    }
  }

  /**
   * Returns the bytes that {@link BlockStore#remove} of a holder, and then a collection, would
   * free.
   */
  public long bytesFreedBy(Holder holder) throws IOException {
    return reader.query(index -> Removal.bytesFreed(index, files.manifests(), holder));
  }

  /**
   * Runs a change with the store locked, so what it has checked stays true until it returns. It
   * must not wait for a client or the network.
   */
  public <T> T change(Change<T> change) throws IOException {
    try (StoreTransaction transaction = StoreTransaction.begin(files)) {
      T result = change.apply(new HolderEditor(transaction));
      PackMerger.run(transaction);
      return result;
    }
  }
}
