package dev.gangway.store.internal.imports;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.path.IpnsName;
import dev.gangway.store.Holder;
import dev.gangway.store.Meter;
import dev.gangway.store.StoredRecords;
import dev.gangway.store.internal.packs.BlockLocation;
import dev.gangway.store.internal.packs.PackSection;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/** Hashes every held block, and then checks that each import still has all that it brought. */
public final class StoreVerifier {
  private final StoreTransaction transaction;
  private final StoreIndex index;
  private final Consumer<String> faults;
  private final Set<Multihash> damaged = new HashSet<>();
  private long blocks;
  private long bytes;

  public StoreVerifier(StoreTransaction transaction, Consumer<String> faults) {
    this.transaction = transaction;
    this.index = transaction.index();
    this.faults = faults;
  }

  public long run(StoredRecords records, Meter meter) throws IOException {
    index.requireSound();
    long total = index.heldBytes().values().stream().mapToLong(Long::longValue).sum();
    index.forEachHeld(
        (block, location) -> {
          checkBlock(block, location);
          blocks++;
          bytes += location.length();
          meter.update(bytes, total);
        });
    if (!damaged.isEmpty()) {
      transaction
          .files()
          .nextGeneration(); // A running server may still have them cached as verified.
    }
    for (Holder holder : index.holders()) {
      checkImport(holder);
    }
    for (IpnsName.Key name : records.names()) {
      if (records.findIntact(name).isEmpty()) {
        faults.accept("the record of " + name + " is damaged; import it again");
      }
    }
    return blocks;
  }

  private void checkBlock(Multihash block, BlockLocation location) throws IOException {
    Optional<PackSection> section = transaction.packs().read(location);
    if (section.flatMap(stored -> stored.verify(block)).isEmpty()) {
      damaged.add(block);
      Cid name =
          section
              .map(PackSection::cid)
              .filter(cid -> cid.multihash().equals(block))
              .orElse(asRaw(block));
      faults.accept(
          "block "
              + name
              + " is damaged, at offset "
              + location.offset()
              + " of "
              + transaction.files().packs().file(location.pack()));
    }
  }

  private void checkImport(Holder holder) throws IOException {
    List<Multihash> lost = new ArrayList<>();
    ImportCheck check =
        ImportCheck.run(
            transaction,
            holder,
            block -> {
              if (damaged.contains(block)) {
                lost.add(block);
              }
            });
    check.unlocated().forEach(block -> faults.accept("block " + asRaw(block) + " is in no pack"));
    lost.addAll(check.unlocated());
    if (!check.manifestIntact()) {
      faults.accept(
          check.name()
              + " has a damaged manifest, "
              + transaction.files().manifests().file(check.stored().id())
              + "; import or add it again, or remove it");
    } else if (!lost.isEmpty()) {
      faults.accept(
          check.name()
              + " has lost "
              + lost.size()
              + " of its "
              + check.stored().blocks()
              + " blocks; import or add it again to repair it");
    }
  }

  /** Returns a raw CID for a block whose own CID has been lost. It names the same bytes. */
  private static Cid asRaw(Multihash block) {
    return Cid.v1(Multicodec.RAW, block);
  }
}
