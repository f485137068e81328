package dev.gangway.store.internal.cache;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.cid.Multihash;
import dev.gangway.internal.sqlite.Database;
import dev.gangway.store.internal.packs.NumberedFiles;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The SQLite index of the cache's sealed packs, for one thread at a time. It is never synced: a
 * block is hashed when it is loaded, and a damaged index is made again.
 */
final class CacheIndex implements Closeable {
  private static final String SCHEMA =
      """
      CREATE TABLE IF NOT EXISTS packs (
        id INTEGER PRIMARY KEY, size INTEGER, protected INTEGER, turn INTEGER, uses BLOB);
      CREATE TABLE IF NOT EXISTS blocks (
        multihash BLOB PRIMARY KEY, pack INTEGER, offset INTEGER, number INTEGER) WITHOUT ROWID;
      """;

  private final Database db;

  record BlockRow(long pack, int offset, int number) {}

  record PackRow(CachePack pack, boolean isProtected) {}

  private interface Work {
    void run() throws IOException;
  }

  CacheIndex(Path file) throws IOException {
    this.db = new Database(file, Database.Access.THIS_PROCESS);
    try {
      db.run("PRAGMA synchronous = OFF");
      // The log is kept short, as it counts against the budget.
      db.number("PRAGMA wal_autocheckpoint = 16");
      db.number("PRAGMA journal_size_limit = 65536");
    } catch (IOException e) {
      db.close();
      throw e;
    }
  }

  void createIfNew() throws IOException {
    db.useWriteAheadLog();
    db.run(SCHEMA);
  }

  Optional<BlockRow> locate(Multihash block) throws IOException {
    return db.first(
        "SELECT pack, offset, number FROM blocks WHERE multihash = ?",
        row -> new BlockRow(row.getLong(1), row.getInt(2), row.getInt(3)),
        (Object) block.toBytes());
  }

  /** Returns the packs in the order in which they are due for eviction. */
  List<PackRow> packs(NumberedFiles files) throws IOException {
    return db.list(
        "SELECT id, size, uses, protected FROM packs ORDER BY turn",
        row ->
            new PackRow(
                new CachePack(
                    row.getLong(1),
                    files.file(row.getLong(1)),
                    row.getInt(2),
                    requireNonNullElse(row.getBytes(3), new byte[0])),
                row.getBoolean(4)));
  }

  /** Adds a pack, or moves it, to the end of a queue, and records any new blocks of it. */
  void enqueue(CachePack pack, boolean isProtected, Map<Multihash, CachePack.Slot> blocks)
      throws IOException {
    atomically(
        () -> {
          db.update(
              "REPLACE INTO packs SELECT ?, ?, ?, ifnull(max(turn), 0) + 1, ? FROM packs",
              pack.id(),
              pack.length(),
              isProtected,
              pack.uses());
          for (Map.Entry<Multihash, CachePack.Slot> block : blocks.entrySet()) {
            db.update(
                "REPLACE INTO blocks VALUES (?, ?, ?, ?)",
                block.getKey().toBytes(),
                pack.id(),
                block.getValue().offset(),
                block.getValue().number());
          }
        });
  }

  void saveUses(Collection<CachePack> packs) throws IOException {
    atomically(
        () -> {
          for (CachePack pack : packs) {
            db.update("UPDATE packs SET uses = ? WHERE id = ?", pack.uses(), pack.id());
          }
        });
  }

  /**
   * Removes a pack, and the rows of those {@code blocks} that still point to it. A block that has
   * moved to another pack keeps its row.
   */
  void remove(long pack, List<Multihash> blocks) throws IOException {
    atomically(
        () -> {
          db.update("DELETE FROM packs WHERE id = ?", pack);
          for (Multihash block : blocks) {
            db.update("DELETE FROM blocks WHERE multihash = ? AND pack = ?", block.toBytes(), pack);
          }
        });
  }

  @Override
  public void close() throws IOException {
    db.close();
  }

  void forget(Multihash block) throws IOException {
    db.update("DELETE FROM blocks WHERE multihash = ?", (Object) block.toBytes());
  }

  /** A failure leaves the transaction open; closing the connection rolls it back. */
  private void atomically(Work work) throws IOException {
    db.run("BEGIN IMMEDIATE");
    work.run();
    db.run("COMMIT");
  }
}
