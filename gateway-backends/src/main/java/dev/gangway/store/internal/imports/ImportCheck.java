package dev.gangway.store.internal.imports;

import dev.gangway.cid.Multihash;
import dev.gangway.store.Holder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * Whether the index accounts for all that an import brought.
 *
 * @param unlocated the blocks in its manifest that are in no pack that we know of
 */
record ImportCheck(Holder stored, boolean manifestIntact, List<Multihash> unlocated) {
  /** {@code located} is shown each block of the import that has a place. */
  static ImportCheck run(StoreTransaction transaction, Holder stored, Consumer<Multihash> located)
      throws IOException {
    List<Multihash> unlocated = new ArrayList<>();
    Manifest.Checked manifest =
        Manifest.read(
            transaction.files().manifests(),
            stored.id(),
            block -> {
              if (transaction.index().locate(block).isPresent()) {
                located.accept(block);
              } else {
                unlocated.add(block);
              }
            });
    return new ImportCheck(stored, manifest.intact(), unlocated);
  }

  boolean passed() {
    return manifestIntact && unlocated.isEmpty();
  }

  String name() {
    return "import " + stored.id() + " (" + stored.name() + ")";
  }
}
