package dev.gangway.store.internal.imports;

import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.text.Utf8;
import dev.gangway.store.Holder;
import dev.gangway.store.internal.packs.BlockLocation;
import java.io.Closeable;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * Takes the blocks of one new holder. Which blocks it has seen is kept in the index rather than on
 * the heap, so an import can be of any size.
 */
public final class ImportWriter implements BlockSink, Closeable {
  private final StoreTransaction transaction;
  private final StoreIndex index;
  private final long id;
  private final PackWriter packs;
  private final Manifest.Writer manifest;
  private long blocks;
  private long bytes;

  public ImportWriter(StoreTransaction transaction) throws IOException {
    this.transaction = transaction;
    this.index = transaction.index();
    this.id = index.newImport();
    this.packs = new PackWriter(transaction);
    this.manifest =
        new Manifest.Writer(transaction.stage(transaction.files().manifests().file(id)));
  }

  @Override
  public void accept(Block block) throws IOException {
    Multihash key = block.cid().multihash();
    Optional<StoreIndex.BlockRow> known = index.block(key);
    if (key.isIdentity() || (known.isPresent() && known.get().lastHolder() == id)) {
      return;
    }
    Optional<BlockLocation> location = known.flatMap(StoreIndex.BlockRow::location);
    // A block that is already stored is compared with that copy and written again if they differ,
    // so importing again repairs damage.
    if (location.isEmpty() || !isIntact(location.get(), block)) {
      index.place(key, packs.append(block));
    }
    hold(key);
    bytes += block.size();
  }

  /** Takes hold of a block that is in the store, without reading its data. */
  void holdStored(Cid block) throws IOException {
    Optional<BlockLocation> location =
        index
            .block(block.multihash())
            .filter(row -> row.lastHolder() != id)
            .flatMap(StoreIndex.BlockRow::location);
    if (location.isPresent()) {
      hold(block.multihash());
      bytes +=
          transaction
              .packs()
              .read(location.get())
              .map(section -> section.data().remaining())
              .orElse(0);
    }
  }

  /** Takes hold of all that another holder has. Call it before any other block is given. */
  void holdAllOf(Holder other) throws IOException {
    if (!Manifest.read(transaction.files().manifests(), other.id(), this::hold).intact()) {
      throw new IOException("the manifest of import " + other.id() + " is damaged");
    }
    bytes = other.bytes();
  }

  /**
   * Makes the holder durable. If it would only repeat an earlier holder, that one is returned with
   * its ID and time, and the only change is that damaged blocks of it are replaced.
   */
  public Holder commit(String name, List<Cid> roots, Holder.Terms terms) throws IOException {
    packs.finish();
    Manifest written =
        manifest.finish(
            new Holder(
                id,
                Utf8.readable(name),
                Instant.ofEpochSecond(Instant.now().getEpochSecond()),
                roots,
                blocks,
                bytes,
                terms));
    Twins twins = Twins.of(transaction, written);
    if (twins.original().isPresent()) {
      Manifest.read(transaction.stagedManifests(), id, index::release);
      transaction.unstage(transaction.files().manifests().file(id));
      index.deleteImport(id);
    } else {
      index.putImport(written);
    }
    for (Holder needless : twins.needless()) {
      transaction.drop(needless.id());
    }
    transaction.commit();
    return twins.original().orElse(written.description());
  }

  /**
   * Replaces a holder with a new one that has the same blocks, under another name and terms. The
   * caller commits.
   */
  public Holder replace(Holder old, String name, Holder.Terms terms) throws IOException {
    holdAllOf(old);
    Manifest written =
        manifest.finish(
            new Holder(id, Utf8.readable(name), old.time(), old.roots(), blocks, bytes, terms));
    index.putImport(written);
    transaction.drop(old.id());
    return written.description();
  }

  @Override
  public void close() throws IOException {
    try (packs) {
      manifest.close();
    }
  }

  private void hold(Multihash block) throws IOException {
    index.hold(block, id);
    manifest.add(block);
    blocks++;
  }

  private boolean isIntact(BlockLocation location, Block block) throws IOException {
    return transaction
        .packs()
        .read(location)
        .filter(
            stored ->
                stored.cid().multihash().equals(block.cid().multihash())
                    && stored.data().equals(block.data()))
        .isPresent();
  }
}
