package dev.gangway.pins;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.Ownership;
import dev.gangway.internal.sqlite.DamagedDatabaseException;
import dev.gangway.internal.sqlite.Database;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The queue's SQLite file, which any number of processes share. The file is made only when the
 * first entry is written. It is safe for many threads, which take turns.
 */
public final class PinDatabase implements Closeable {
  private static final int VERSION = 1;
  private static final String SCHEMA =
      """
      CREATE TABLE pins (
        created INTEGER PRIMARY KEY, key TEXT UNIQUE,
        kind TEXT, target TEXT, name TEXT, follow INTEGER, owner TEXT, origins TEXT, meta TEXT,
        status TEXT, cid TEXT,
        -- The CID in version 1, by which an entry is found in any spelling.
        root BLOB,
        holder INTEGER, kept INTEGER DEFAULT 0, blocks INTEGER DEFAULT 0, bytes INTEGER DEFAULT 0,
        attempts INTEGER DEFAULT 0, failing_since INTEGER, cause TEXT, due INTEGER, claim TEXT, held TEXT,
        -- For a mirror: when the other side last listed it, and since when it has not.
        listed INTEGER, missing_since INTEGER);
      CREATE INDEX pins_by_status ON pins (status);
      CREATE INDEX pins_by_target ON pins (target) WHERE IS_PATH;
      CREATE INDEX pins_by_root ON pins (root);
      CREATE INDEX pins_by_owner ON pins (owner, status);
      CREATE INDEX pins_by_holder ON pins (holder) WHERE holder IS NOT NULL;
      CREATE INDEX pins_by_due ON pins (due) WHERE due IS NOT NULL;
      CREATE INDEX pins_claimed ON pins (claim) WHERE claim IS NOT NULL;
      CREATE INDEX pins_missing ON pins (missing_since) WHERE missing_since IS NOT NULL;
      CREATE INDEX pins_followed ON pins (kind) WHERE follow;
      CREATE TABLE totals (status TEXT PRIMARY KEY, pins INTEGER DEFAULT 0, kept INTEGER DEFAULT 0);
      INSERT INTO totals (status) VALUES ('QUEUED'), ('PINNING'), ('PINNED'), ('FAILED');
      CREATE TABLE facts (name TEXT PRIMARY KEY, value);
      INSERT INTO facts VALUES ('created', 0), ('names', 0);
      CREATE TRIGGER added AFTER INSERT ON pins WHEN new.kind IN KINDS BEGIN
        UPDATE totals SET pins = pins + 1, kept = kept + new.kept WHERE status = new.status;
      END;
      CREATE TRIGGER changed AFTER UPDATE OF status, kept ON pins WHEN new.kind IN KINDS BEGIN
        UPDATE totals SET pins = pins - 1, kept = kept - old.kept WHERE status = old.status;
        UPDATE totals SET pins = pins + 1, kept = kept + new.kept WHERE status = new.status;
      END;
      CREATE TRIGGER removed AFTER DELETE ON pins WHEN old.kind IN KINDS BEGIN
        UPDATE totals SET pins = pins - 1, kept = kept - old.kept WHERE status = old.status;
        UPDATE facts SET value = value + 1 WHERE name = 'names' AND old.held IS NOT NULL;
      END;
      CREATE TRIGGER replaced AFTER UPDATE OF holder ON pins WHEN old.holder IS NOT NULL AND new.holder IS NOT old.holder BEGIN
        DELETE FROM pins WHERE holder = old.holder AND kind = 'REPLACED';
      END;
      CREATE TRIGGER abandoned AFTER DELETE ON pins WHEN old.holder IS NOT NULL BEGIN
        DELETE FROM pins WHERE holder = old.holder AND kind = 'REPLACED';
      END;
      CREATE TRIGGER switched AFTER UPDATE OF held ON pins WHEN new.held IS NOT old.held BEGIN
        UPDATE facts SET value = value + 1 WHERE name = 'names';
      END;
      """
          .replace("IS_PATH", PinRows.IS_PATH)
          .replace("KINDS", PinKind.sqlOf(PinKind.QUEUED));

  interface Work<T> {
    T on(Database db) throws IOException;
  }

  private final Path file;
  private final Lock lock = new ReentrantLock(true);
  private @Nullable Database open;
  private boolean closed;

  public PinDatabase(Path file) {
    this.file = file;
  }

  /** Writes a consistent copy, in place of any file that is there. */
  public void copyTo(Path copy) throws IOException {
    Files.deleteIfExists(copy);
    Database.deleteLog(copy);
    var unused = use(db -> db.update("VACUUM INTO ?", copy.toString()));
    // Opening the copy sets its journal mode, so that merely reading it later changes no byte.
    try (PinDatabase made = new PinDatabase(copy)) {
      made.use(db -> db);
    }
    Ownership.inherit(copy);
    DurableFiles.sync(copy);
  }

  /** Returns a number that grows whenever a pin is queued, or 0 if there is none. */
  public long lastQueued() throws IOException {
    return read(
        0L,
        db ->
            db.number(
                "SELECT coalesce(max(created), 0) FROM pins WHERE kind IN "
                    + PinKind.sqlOf(PinKind.QUEUED)));
  }

  @Override
  public void close() throws IOException {
    lock.lock();
    try {
      closed = true;
      if (open != null) {
        open.close();
      }
    } finally {
      lock.unlock();
    }
  }

  boolean exists() {
    return Files.exists(file);
  }

  /** Runs a query, or returns {@code otherwise} if there is no queue yet. */
  <T> T read(T otherwise, Work<T> query) throws IOException {
    return exists() ? use(query) : otherwise;
  }

  <T> T readTogether(Work<T> queries) throws IOException {
    return use(
        db -> {
          db.run("BEGIN");
          T result = queries.on(db);
          db.run("COMMIT");
          return result;
        });
  }

  /** Makes a change, all or none, that outlasts a loss of power. */
  <T> T writeDurably(Work<T> change) throws IOException {
    return transact("FULL", change);
  }

  /** Makes a change that a loss of power may undo, which must then cost only some repeated work. */
  <T> T write(Work<T> change) throws IOException {
    return transact("NORMAL", change);
  }

  private <T> T transact(String synchronous, Work<T> change) throws IOException {
    return use(
        db -> {
          db.run("PRAGMA synchronous = " + synchronous + "; BEGIN IMMEDIATE");
          T result = change.on(db);
          db.run("COMMIT");
          return result;
        });
  }

  /** After any failure the connection is closed, which rolls back what was begun. */
  private <T> T use(Work<T> work) throws IOException {
    lock.lock();
    try {
      if (closed) {
        throw new IOException("the queue of pins has been closed");
      }
      open = open != null ? open : connect();
      return work.on(open);
    } catch (DamagedDatabaseException e) {
      disconnect();
      throw new IOException(
          file
              + " is damaged. Restore it from a backup, or stop Gangway and delete "
              + file.getFileName()
              + "*, which keeps what is pinned and forgets what is queued or followed",
          e);
    } catch (IOException | RuntimeException e) {
      disconnect();
      throw e;
    } finally {
      lock.unlock();
    }
  }

  private void disconnect() throws IOException {
    Database failed = open;
    open = null;
    if (failed != null) {
      failed.close();
    }
  }

  private Database connect() throws IOException {
    Database db = new Database(file, Database.Access.SHARED);
    open = db;
    db.useWriteAheadLog();
    db.number("PRAGMA journal_size_limit = " + (16 << 20));
    db.run("PRAGMA cache_size = -16384");
    if (db.number("PRAGMA user_version") == 0) {
      db.run("BEGIN IMMEDIATE");
      // Another process may have made the tables while this one waited.
      db.run(
          (db.number("PRAGMA user_version") == 0 ? SCHEMA : "")
              + "PRAGMA user_version = "
              + VERSION
              + "; COMMIT");
    }
    if (db.number("PRAGMA user_version") > VERSION) {
      throw new IOException(file + " was written by a newer Gangway");
    }
    return db;
  }
}
