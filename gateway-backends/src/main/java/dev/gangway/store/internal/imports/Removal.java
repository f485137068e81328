package dev.gangway.store.internal.imports;

import dev.gangway.cid.Cid;
import dev.gangway.internal.sqlite.Database;
import dev.gangway.store.Holder;
import dev.gangway.store.internal.packs.NumberedFiles;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Removes a holder for the operator, together with the holders that should not outlive it. */
public final class Removal {
  private Removal() {}

  /** Drops a holder and those that go with it. Returns false if there is no such holder. */
  public static boolean run(StoreTransaction transaction, long id) throws IOException {
    Optional<Holder> holder = transaction.index().numbered(id).map(Manifest::description);
    if (holder.isPresent()) {
      for (Holder each : leavingWith(transaction.index(), holder.get())) {
        transaction.drop(each.id());
      }
      transaction.commit();
    }
    return holder.isPresent();
  }

  /**
   * Returns the bytes on disk that removing a holder would free: those of the blocks which no
   * remaining holder keeps.
   */
  public static long bytesFreed(StoreIndex index, NumberedFiles manifests, Holder holder)
      throws IOException {
    Database db = index.database();
    db.run(
        "CREATE TEMP TABLE IF NOT EXISTS leaving (multihash BLOB PRIMARY KEY, holds INTEGER);"
            + " BEGIN");
    try {
      for (Holder each : leavingWith(index, holder)) {
        Manifest.read(
            manifests,
            each.id(),
            block ->
                db.update(
                    "INSERT INTO leaving VALUES (?, 1) ON CONFLICT DO UPDATE SET holds = holds + 1",
                    (Object) block.toBytes()));
      }
      return db.number(
          "SELECT sum(length) FROM leaving CROSS JOIN blocks USING (multihash) WHERE holders <="
              + " holds");
    } catch (NoSuchFileException removedMeanwhile) {
      return 0;
    } finally {
      db.run("ROLLBACK");
    }
  }

  /**
   * Removing the last import or pin of a root is meant to stop that content being served, so the
   * versions and the garbage of that root go too.
   */
  private static Set<Holder> leavingWith(StoreIndex index, Holder holder) throws IOException {
    Set<Holder> leaving = new LinkedHashSet<>(List.of(holder));
    for (Cid root : followsOthers(holder) ? List.<Cid>of() : holder.roots()) {
      List<Holder> others =
          index.holdersOf(root).stream().filter(each -> each.id() != holder.id()).toList();
      if (others.stream().allMatch(Removal::followsOthers)) {
        leaving.addAll(others);
      }
    }
    return leaving;
  }

  private static boolean followsOthers(Holder holder) {
    return holder.retention() == Holder.Retention.VERSION
        || holder.retention() == Holder.Retention.GARBAGE;
  }
}
