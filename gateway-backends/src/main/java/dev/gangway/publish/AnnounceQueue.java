package dev.gangway.publish;

import static java.util.Objects.requireNonNull;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.sqlite.Database;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The keys to announce in one DHT, ordered by their position in the key space, and the progress of
 * announcing them. It is kept on the disk, and can be rebuilt from the store. It is safe for many
 * threads.
 */
final class AnnounceQueue implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(AnnounceQueue.class);
  private static final String SCHEMA =
      """
      CREATE TABLE IF NOT EXISTS imports (id INTEGER PRIMARY KEY, tag TEXT);
      CREATE TABLE IF NOT EXISTS keys (position INTEGER, import INTEGER, multihash BLOB,
        PRIMARY KEY (position, import)) WITHOUT ROWID;
      CREATE TABLE IF NOT EXISTS pending (stage INTEGER, position INTEGER, multihash BLOB,
        PRIMARY KEY (stage, position)) WITHOUT ROWID;
      CREATE TABLE IF NOT EXISTS sweep (id INTEGER PRIMARY KEY, began INTEGER, position INTEGER);
      PRAGMA synchronous = NORMAL;
      PRAGMA journal_size_limit = 16777216;
      """;

  /** Which keys are meant. */
  enum Stage {
    /** Roots that have not been announced yet. */
    ROOTS(0),
    /**
     * Other blocks that have not been announced yet, and keys whose announcement in the sweep
     * failed.
     */
    BLOCKS(1),
    /** All keys, which the sweep announces again in each cycle. */
    SWEEP(2);

    final int code;

    Stage(int code) {
      this.code = code;
    }
  }

  /** Where the sweep is. It was at position zero at {@code began}. */
  record Cursor(Instant began, long position) {}

  private interface Change {
    void apply() throws IOException;
  }

  private final Database db;
  private long size;
  private long pending;

  private AnnounceQueue(Path file) throws IOException {
    this.db = new Database(file, Database.Access.THIS_PROCESS);
    try {
      db.useWriteAheadLog();
      db.run(SCHEMA);
      count();
    } catch (IOException e) {
      db.close();
      throw e;
    }
  }

  static AnnounceQueue open(Path file) throws IOException {
    try {
      return new AnnounceQueue(file);
    } catch (IOException e) {
      LOG.warn("{} is being made again, so all is announced anew", file);
      Files.deleteIfExists(file);
      Database.deleteLog(file);
      return new AnnounceQueue(file);
    }
  }

  synchronized long size() {
    return size;
  }

  synchronized long pending() {
    return pending;
  }

  /**
   * Makes the queue hold the blocks of exactly these holders. Returns whether any holder was new.
   */
  synchronized boolean update(List<Holder> wanted, BlockStore store) throws IOException {
    Map<Long, String> known = new HashMap<>();
    db.forEach("SELECT id, tag FROM imports", row -> known.put(row.getLong(1), row.getString(2)));
    // An ID can be reused after the store's index has been rebuilt, so the tag is compared too.
    List<Holder> added =
        wanted.stream().filter(each -> !known.remove(each.id(), tagOf(each))).toList();
    inTransaction(
        () -> {
          drop(
              known.keySet().stream()
                  .filter(id -> added.stream().anyMatch(each -> each.id() == id))
                  .toList());
          for (Holder each : added) {
            known.remove(each.id());
            add(each, store);
          }
          drop(known.keySet());
        });
    return !added.isEmpty();
  }

  /** Returns the first keys whose positions lie from {@code first} to {@code last}. */
  synchronized List<Multihash> keys(Stage stage, long first, long last, int limit)
      throws IOException {
    Database.RowReader<Multihash> key = row -> Multihash.decode(row.getBytes(1));
    return stage == Stage.SWEEP
        ? db.list(
            "SELECT multihash FROM keys WHERE position BETWEEN ? AND ? GROUP BY position ORDER BY"
                + " position LIMIT ?",
            key,
            first,
            last,
            limit)
        : db.list(
            "SELECT multihash FROM pending WHERE stage = ? AND position BETWEEN ? AND ? ORDER BY"
                + " position LIMIT ?",
            key,
            stage.code,
            first,
            last,
            limit);
  }

  /** Notes which of some keys have been announced. The others stay pending, or become so. */
  synchronized void record(Stage stage, List<Multihash> keys, Set<Multihash> failed)
      throws IOException {
    inTransaction(
        () -> {
          for (Multihash key : keys) {
            if (stage == Stage.SWEEP && failed.contains(key)) {
              enqueue(Stage.BLOCKS, key);
            } else if (stage != Stage.SWEEP && !failed.contains(key)) {
              pending -=
                  db.update(
                      "DELETE FROM pending WHERE stage = ? AND position = ?",
                      stage.code,
                      ProviderNetwork.positionOf(key));
            }
          }
        });
  }

  synchronized Optional<Cursor> cursor() throws IOException {
    return db.first(
        "SELECT began, position FROM sweep",
        row -> new Cursor(Instant.ofEpochMilli(row.getLong(1)), row.getLong(2)));
  }

  synchronized void save(Cursor cursor) throws IOException {
    db.update(
        "REPLACE INTO sweep VALUES (0, ?, ?)", cursor.began().toEpochMilli(), cursor.position());
  }

  @Override
  public synchronized void close() throws IOException {
    db.close();
  }

  /**
   * Adds a holder's blocks. A block that another holder has too, such as an earlier version of a
   * site, is not queued as new, and waits for the sweep.
   */
  private void add(Holder stored, BlockStore store) throws IOException {
    Set<Multihash> roots = stored.roots().stream().map(Cid::multihash).collect(Collectors.toSet());
    db.update("REPLACE INTO imports VALUES (?, ?)", stored.id(), tagOf(stored));
    try {
      store
          .holders()
          .listBlocks(
              stored.id(),
              key -> {
                try {
                  add(key, stored, roots.contains(key));
                } catch (IOException e) {
                  throw new UncheckedIOException(e);
                }
              });
    } catch (NoSuchFileException removedMeanwhile) {
      // The holder has just been removed, and the next update drops it from the queue.
    } catch (UncheckedIOException ofTheQueue) {
      throw requireNonNull(ofTheQueue.getCause());
    } catch (IOException e) {
      LOG.warn("import {} is not announced in full: {}", stored.id(), e.getMessage());
    }
  }

  private void add(Multihash key, Holder stored, boolean root) throws IOException {
    long position = ProviderNetwork.positionOf(key);
    if (db.number("SELECT EXISTS (SELECT 1 FROM keys WHERE position = ?)", position) == 0) {
      size++;
      enqueue(root ? Stage.ROOTS : Stage.BLOCKS, key);
    }
    db.update("INSERT OR IGNORE INTO keys VALUES (?, ?, ?)", position, stored.id(), key.toBytes());
  }

  private void drop(Collection<Long> imports) throws IOException {
    for (long id : imports) {
      db.update("DELETE FROM imports WHERE id = ?", id);
    }
    if (!imports.isEmpty()) {
      db.run(
          "DELETE FROM keys WHERE import NOT IN (SELECT id FROM imports); DELETE FROM pending WHERE"
              + " NOT EXISTS (SELECT 1 FROM keys WHERE keys.position = pending.position)");
      count();
    }
  }

  private void enqueue(Stage stage, Multihash key) throws IOException {
    pending +=
        db.update(
            "INSERT OR IGNORE INTO pending VALUES (?, ?, ?)",
            stage.code,
            ProviderNetwork.positionOf(key),
            key.toBytes());
  }

  private void count() throws IOException {
    size = db.number("SELECT count(*) FROM (SELECT 1 FROM keys GROUP BY position)");
    pending = db.number("SELECT count(*) FROM pending");
  }

  private void inTransaction(Change change) throws IOException {
    db.run("BEGIN");
    try {
      change.apply();
      db.run("COMMIT");
    } catch (IOException | RuntimeException e) {
      db.run("ROLLBACK");
      count();
      throw e;
    }
  }

  private static String tagOf(Holder stored) {
    return stored.time() + " " + stored.blocks() + " " + stored.roots().stream().limit(1).toList();
  }
}
