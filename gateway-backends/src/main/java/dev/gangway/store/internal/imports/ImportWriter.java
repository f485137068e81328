package dev.gangway.store.internal.imports;

import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.text.Utf8;
import dev.gangway.store.Import;
import dev.gangway.store.internal.packs.BlockLocation;
import java.io.Closeable;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Takes the blocks of one import. What must be remembered of them is kept in the index, not here.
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
    // Comparing with the stored copy makes importing again the way to repair damage.
    if (location.isEmpty() || !isIntact(location.get(), block)) {
      index.place(key, packs.append(block));
    }
    index.hold(key, id);
    manifest.add(key);
    blocks++;
    bytes += block.size();
  }

  /**
   * Makes the import durable. It takes the place of any earlier one of the very same content,
   * unless that is kept for a better reason.
   */
  public Import commit(String name, List<Cid> roots, Import.Role role) throws IOException {
    packs.finish();
    Import description =
        new Import(
            id,
            Utf8.readable(name),
            Instant.ofEpochSecond(Instant.now().getEpochSecond()),
            roots,
            blocks,
            bytes,
            role);
    Manifest written = manifest.finish(description);
    List<Manifest> candidates = index.importsLike(description);
    index.putImport(written);
    transaction.commit();
    for (Manifest twin : candidates) {
      if (replaces(role, twin.description().role())
          && twin.description().roots().equals(roots)
          && (twin.fingerprint().equals(written.fingerprint()) || holdsAllOf(twin))) {
        transaction.drop(twin);
        transaction.commit();
      }
    }
    return description;
  }

  /** Makes an import that holds all that another does, in that one's place. */
  public Import replace(Manifest earlier, String name, Import.Role role) throws IOException {
    Import old = earlier.description();
    boolean intact =
        Manifest.read(
                transaction.files().manifests(),
                old.id(),
                block -> {
                  index.hold(block, id);
                  manifest.add(block);
                })
            .intact();
    if (!intact) {
      throw new IOException("the manifest of import " + old.id() + " is damaged");
    }
    Manifest written =
        manifest.finish(
            new Import(
                id, Utf8.readable(name), old.time(), old.roots(), old.blocks(), old.bytes(), role));
    index.putImport(written);
    transaction.drop(earlier);
    transaction.commit();
    return written.description();
  }

  @Override
  public void close() throws IOException {
    try (packs) {
      manifest.close();
    }
  }

  private static boolean replaces(Import.Role role, Import.Role earlier) {
    return role == earlier
        || earlier == Import.Role.UNPINNED
        || (role.isPin() && earlier == Import.Role.UPLOADED);
  }

  /** The same blocks may have come in another order. */
  private boolean holdsAllOf(Manifest other) throws IOException {
    AtomicLong shared = new AtomicLong();
    Manifest.read(
        transaction.files().manifests(),
        other.description().id(),
        block ->
            shared.addAndGet(
                index.block(block).filter(row -> row.lastHolder() == id).isPresent() ? 1 : 0));
    return shared.get() == blocks;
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
