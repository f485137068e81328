package dev.gangway.store.internal.imports;

import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Utf8;
import dev.gangway.store.Holder;
import dev.gangway.store.internal.packs.BlockLocation;
import dev.gangway.store.internal.packs.MappedFiles;
import dev.gangway.store.internal.packs.PackSection;
import dev.gangway.store.internal.packs.Packs;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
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
  private final boolean ownsPacks;
  private final Manifest.Writer manifest;
  private long blocks;
  private long bytes;

  public ImportWriter(StoreTransaction transaction) throws IOException {
    this(transaction, new PackWriter(transaction), true);
  }

  /**
   * Makes a writer for one of several holders, whose new blocks share the packs of {@code first}.
   * That must be closed last.
   */
  public ImportWriter(ImportWriter first) throws IOException {
    this(first.transaction, first.packs, false);
  }

  private ImportWriter(StoreTransaction transaction, PackWriter packs, boolean ownsPacks)
      throws IOException {
    this.ownsPacks = ownsPacks;
    this.transaction = transaction;
    this.index = transaction.index();
    this.id = index.newImport();
    this.packs = packs;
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

  /**
   * Copies the blocks of a small pack that is in memory.
   *
   * @param repairs whether to copy also those that the store has
   * @param hold whether to take hold of them
   */
  public void copyPack(ByteBuffer pack, boolean repairs, boolean hold) throws IOException {
    for (int offset = Packs.HEADER.remaining(); offset < pack.limit(); ) {
      PackSection section = sectionAt(0, pack, offset);
      Multihash key = section.cid().multihash();
      if (repairs || index.locate(key).isEmpty()) {
        index.place(key, packs.append(Block.verify(section.cid(), section.data())));
      }
      if (hold) {
        holdPlaced(key, section.data().remaining());
      }
      offset += section.location().length();
    }
  }

  /** As {@link #copyPack}, for a synced file, which itself becomes a pack of the store. */
  public void adoptPack(Path file, boolean hold) throws IOException {
    long number = index.newPack();
    ByteBuffer pack = MappedFiles.map(transaction.stagePack(file, number));
    for (int offset = Packs.HEADER.remaining(); offset < pack.limit(); ) {
      PackSection section = sectionAt(number, pack, offset);
      index.place(section.cid().multihash(), section.location());
      if (hold) {
        holdPlaced(section.cid().multihash(), section.data().remaining());
      }
      offset += section.location().length();
    }
  }

  /**
   * Takes hold of a block that lies in a pack.
   *
   * @throws GatewayException {@code MISSING_BLOCK} if a collection has taken it since it was seen
   *     there
   */
  public void holdPlaced(Multihash key, int size) throws IOException {
    if (key.isIdentity()) {
      return;
    }
    StoreIndex.BlockRow row =
        index
            .block(key)
            .filter(known -> known.location().isPresent())
            .orElseThrow(
                () ->
                    new GatewayException(
                        GatewayException.Kind.MISSING_BLOCK,
                        "the block "
                            + Cid.v1(Multicodec.RAW, key)
                            + " was removed from the store meanwhile"));
    if (row.lastHolder() != id) {
      hold(key);
      bytes += size;
    }
  }

  /** Takes hold of a block that is in the store, without reading its data. */
  public void holdStored(Cid block) throws IOException {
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
    finishPacks();
    Holder holder = finish(name, roots, terms);
    transaction.commit();
    return holder;
  }

  /** Syncs the packs, which must be done before the transaction is committed. */
  public void finishPacks() throws IOException {
    packs.finish();
  }

  /** As {@link #commit}, but leaves {@link #finishPacks} and the commit to the caller. */
  public Holder finish(String name, List<Cid> roots, Holder.Terms terms) throws IOException {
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
    try (manifest) {
      if (ownsPacks) {
        packs.close();
      }
    }
  }

  private static PackSection sectionAt(long number, ByteBuffer pack, int offset)
      throws IOException {
    return PackSection.at(number, pack, offset)
        .orElseThrow(() -> new IOException("a file of fetched blocks is damaged"));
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
