package dev.gangway.store.internal.imports;

import dev.gangway.cid.Multihash;
import dev.gangway.store.internal.packs.NumberedFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the number of small packs down as they are made. Packs of about one size are merged once
 * there are many, so a block is copied only a few times.
 */
public final class PackMerger {
  private static final Logger LOG = LoggerFactory.getLogger(PackMerger.class);

  static final int MERGED_AT_ONCE = 32;

  /**
   * Each class of sizes is {@link #MERGED_AT_ONCE} times the one below. Larger packs are left
   * alone.
   */
  private static final List<Long> SIZE_CLASSES = List.of(4L << 10, 128L << 10, 4L << 20);

  private PackMerger() {}

  /**
   * Merges small packs, if enough of one size have gathered. A failure is only logged, since the
   * preceding import has been committed. The caller must commit nothing afterwards, as a failed
   * merge may be left half done in the transaction.
   */
  public static void run(StoreTransaction transaction) {
    try {
      NumberedFiles files = transaction.files().packs();
      Map<Long, List<Long>> bySize = new TreeMap<>();
      for (long pack : files.ids()) {
        long size = Files.size(files.file(pack));
        SIZE_CLASSES.stream()
            .filter(limit -> size < limit)
            .findFirst()
            .ifPresent(
                limit -> bySize.computeIfAbsent(limit, unused -> new ArrayList<>()).add(pack));
      }
      for (List<Long> packs : bySize.values()) {
        if (packs.size() >= MERGED_AT_ONCE) {
          merge(transaction, packs.subList(packs.size() - MERGED_AT_ONCE, packs.size()));
        }
      }
    } catch (IOException e) {
      LOG.warn("small packs could not be merged: {}", e.getMessage());
    }
  }

  private static void merge(StoreTransaction transaction, List<Long> packs) throws IOException {
    try (PackWriter writer = new PackWriter(transaction)) {
      for (long pack : packs) {
        if (isWhole(transaction, pack)) {
          copy(transaction, pack, writer);
          transaction.dropPack(pack);
        }
      }
      writer.finish();
      transaction.commit();
    }
  }

  /**
   * Whether every block in a pack is intact. A damaged pack is not merged, but left for {@code
   * verify} to report.
   */
  private static boolean isWhole(StoreTransaction transaction, long pack) throws IOException {
    AtomicBoolean verified = new AtomicBoolean(true);
    return transaction
            .packs()
            .scan(
                pack,
                section ->
                    verified.compareAndSet(
                        true, section.verify(section.cid().multihash()).isPresent()))
        && verified.get();
  }

  private static void copy(StoreTransaction transaction, long pack, PackWriter writer)
      throws IOException {
    transaction
        .packs()
        .scan(
            pack,
            section -> {
              Multihash key = section.cid().multihash();
              if (transaction
                  .index()
                  .block(key)
                  .flatMap(StoreIndex.BlockRow::location)
                  .equals(Optional.of(section.location()))) {
                transaction
                    .index()
                    .place(
                        key,
                        writer.append(
                            section
                                .verify(key)
                                .orElseThrow(
                                    () -> new IOException("pack " + pack + " has changed"))));
              }
            });
  }
}
