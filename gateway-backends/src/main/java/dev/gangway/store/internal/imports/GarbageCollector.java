package dev.gangway.store.internal.imports;

import dev.gangway.block.Block;
import dev.gangway.cid.Multihash;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.store.Meter;
import dev.gangway.store.StoredRecords;
import dev.gangway.store.internal.packs.NumberedFiles;
import dev.gangway.store.internal.packs.Packs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Frees space by copying the held blocks out of wasteful packs, and deleting those packs. It
 * commits whenever half a pack's worth or more has been copied, so it needs only about one pack of
 * free space.
 */
public final class GarbageCollector {
  /** A pack below this share of the full size is merged with others, to keep their number down. */
  private static final int SMALL_PACK_DIVISOR = 64;

  /** A quick collection copies at most this many bytes for each that it frees. */
  private static final int COPIED_FOR_EACH_FREED = 4;

  private final StoreTransaction transaction;
  private final StoreIndex index;
  private final NumberedFiles files;
  private final List<Path> damaged = new ArrayList<>();
  private long copied;

  public GarbageCollector(StoreTransaction transaction) {
    this.transaction = transaction;
    this.index = transaction.index();
    this.files = transaction.files().packs();
  }

  /** If {@code quick}, a pack with little waste is left as it is. */
  public BlockStore.Collected run(
      StoredRecords records, boolean quick, Meter meter, BlockStore.HashSink freed)
      throws IOException {
    Versions.dropEnded(transaction, records);
    requireImportsAccountedFor();
    long before = sizeOnDisk();
    Map<Long, Long> held = index.heldBytes();
    List<Long> chosen = choosePacks(held, quick);
    long total = chosen.stream().mapToLong(pack -> held.getOrDefault(pack, 0L)).sum();
    index.forgetUnheld(freed);
    // Packs that need no copying go first, as they may free the space that the rest need.
    for (long pack : chosen) {
      if (!held.containsKey(pack)) {
        transaction.dropPack(pack);
      }
    }
    transaction.commit();
    try (PackWriter writer = new PackWriter(transaction)) {
      long committed = 0;
      for (long pack : chosen) {
        if (held.containsKey(pack)) {
          copyHeldBlocks(pack, held.get(pack), writer, () -> meter.update(copied, total));
        }
        if (copied - committed >= transaction.files().packSize() / 2) {
          commit(writer);
          committed = copied;
        }
      }
      commit(writer);
    }
    return new BlockStore.Collected(Math.max(0, before - sizeOnDisk()), List.copyOf(damaged));
  }

  /**
   * Throws if any import is damaged, because blocks that look like garbage may be all that is left
   * of it.
   */
  private void requireImportsAccountedFor() throws IOException {
    for (Holder holder : index.holders()) {
      ImportCheck check = ImportCheck.run(transaction, holder, block -> {});
      if (!check.passed()) {
        throw new IOException(
            "nothing was freed, because "
                + check.name()
                + " is damaged; run \"gangway verify\", and store it again or remove it");
      }
    }
  }

  private List<Long> choosePacks(Map<Long, Long> held, boolean quick) throws IOException {
    List<Long> wasteful = new ArrayList<>();
    List<Long> small = new ArrayList<>();
    for (long pack : files.ids()) {
      long size = Files.size(files.file(pack));
      long kept = held.getOrDefault(pack, 0L);
      long waste = size - Packs.HEADER.remaining() - kept;
      if (kept == 0 || (waste > 0 && (!quick || waste * COPIED_FOR_EACH_FREED >= kept))) {
        wasteful.add(pack);
      } else if (!quick && size < transaction.files().packSize() / SMALL_PACK_DIVISOR) {
        small.add(pack);
      }
    }
    if (small.size() > 1) {
      wasteful.addAll(small);
    }
    return wasteful;
  }

  /** Copies a pack's held blocks. It is dropped only if every one of them came out whole. */
  private void copyHeldBlocks(long pack, long heldBytes, PackWriter writer, Runnable progress)
      throws IOException {
    long start = copied;
    transaction
        .packs()
        .scan(
            pack,
            section -> {
              Multihash key = section.cid().multihash();
              boolean current = index.locate(key).equals(Optional.of(section.location()));
              Optional<Block> block = current ? section.verify(key) : Optional.empty();
              if (block.isPresent()) {
                index.place(key, writer.append(block.get()));
                copied += section.location().length();
                progress.run();
              }
            });
    if (copied - start == heldBytes) {
      transaction.dropPack(pack);
    } else {
      damaged.add(files.file(pack));
    }
  }

  private void commit(PackWriter writer) throws IOException {
    writer.finish();
    transaction.commit();
  }

  private long sizeOnDisk() throws IOException {
    long size = 0;
    for (long pack : files.ids()) {
      size += Files.size(files.file(pack));
    }
    return size;
  }
}
