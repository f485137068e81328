package dev.gangway.store.internal.imports;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.sqlite.Database;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.store.internal.packs.BlockLocation;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The SQLite index: where each block is, and how many imports hold it. For one thread at a time.
 */
public final class StoreIndex implements Closeable {
  private static final String SCHEMA =
      """
      CREATE TABLE IF NOT EXISTS packs (id INTEGER PRIMARY KEY AUTOINCREMENT);
      CREATE TABLE IF NOT EXISTS imports (
        id INTEGER PRIMARY KEY AUTOINCREMENT, description BLOB, fingerprint TEXT);
      CREATE TABLE IF NOT EXISTS blocks (
        multihash BLOB PRIMARY KEY,
        -- Null for a block that a manifest names, but that damage has left in no pack.
        pack INTEGER, offset INTEGER, length INTEGER,
        holders INTEGER DEFAULT 0,
        -- The import that took hold last, so that one import counts a block only once.
        last_holder INTEGER DEFAULT 0
      ) WITHOUT ROWID;
      PRAGMA user_version = 1;
      """;

  /** The first root in an import's description, as text. */
  private static final String FIRST_ROOT =
      "CASE WHEN json_valid(CAST(description AS TEXT)) THEN json_extract(CAST(description AS TEXT),"
          + " '$.roots[0].\"/\"') END";

  /**
   * An SQL expression for whether a holder is announced. For a description with no {@code
   * announced} field, the role decides.
   */
  private static final String ANNOUNCED =
      "CASE WHEN json_valid(CAST(description AS TEXT)) THEN coalesce(json_extract(CAST(description"
          + " AS TEXT), '$.announced'), json_extract(CAST(description AS TEXT), '$.role') !="
          + " 'unpinned') END";

  /** The key of the queued pin in a holder's description. */
  private static final String REQUEST =
      "CASE WHEN json_valid(CAST(description AS TEXT)) THEN json_extract(CAST(description AS TEXT),"
          + " '$.request') END";

  private final Database db;

  record BlockRow(Optional<BlockLocation> location, long holders, long lastHolder) {}

  interface HeldVisitor {
    void visit(Multihash block, BlockLocation location) throws IOException;
  }

  interface KeyVisitor {
    void visit(byte[] multihash, long pack, int offset);
  }

  StoreIndex(Path file, Database.Access access) throws IOException {
    this.db = new Database(file, access);
  }

  /**
   * Opens a connection for reading. On a full disk it falls back to a snapshot, which needs no
   * shared-memory file.
   */
  static StoreIndex openToRead(Path file) throws IOException {
    StoreIndex shared = new StoreIndex(file, Database.Access.SHARED);
    try {
      shared.db.number("PRAGMA user_version");
      return shared;
    } catch (IOException e) {
      shared.close();
      if (!SpaceReserve.isShort(file)) {
        throw e;
      }
      return new StoreIndex(file, Database.Access.SNAPSHOT);
    }
  }

  public static boolean isBuilt(Path file) throws IOException {
    if (file.toFile().length() == 0) {
      return false;
    }
    try (StoreIndex index = openToRead(file)) {
      return index.db.number("PRAGMA user_version") > 0;
    }
  }

  /** Prepares this connection for writing, and starts a transaction. Readers are not held up. */
  void begin() throws IOException {
    db.useWriteAheadLog();
    db.number("PRAGMA journal_size_limit = " + (16 << 20));
    start();
  }

  /**
   * As {@link #begin}, with no log and so with no need of free space. No other connection may be
   * open, and after a crash the index may have to be rebuilt.
   */
  void beginInPlace() throws IOException {
    db.number("PRAGMA busy_timeout = 1000");
    db.first("PRAGMA locking_mode = EXCLUSIVE", row -> row.getString(1));
    db.first("PRAGMA journal_mode = MEMORY", row -> row.getString(1));
    start();
  }

  private void start() throws IOException {
    db.run("PRAGMA synchronous = FULL; PRAGMA cache_size = -65536; BEGIN IMMEDIATE");
    if (db.number("PRAGMA user_version") == 0) {
      db.run(SCHEMA);
    }
    db.run("CREATE INDEX IF NOT EXISTS imports_by_root ON imports (" + FIRST_ROOT + ")");
    db.run("CREATE INDEX IF NOT EXISTS imports_announced ON imports (" + ANNOUNCED + ")");
    db.run("CREATE INDEX IF NOT EXISTS imports_by_request ON imports (" + REQUEST + ")");
    db.run("CREATE TABLE IF NOT EXISTS folders (id INTEGER PRIMARY KEY, stamp TEXT)");
  }

  /** Commits durably, and starts the next transaction. */
  void commit() throws IOException {
    db.run("COMMIT; BEGIN");
  }

  /** Undoes all since the last commit, and starts the next transaction. */
  void rollBack() throws IOException {
    // SQLite may have ended the transaction itself, as on a full disk, and ROLLBACK would then
    // fail. The savepoint opens a transaction if there is none.
    db.run("SAVEPOINT open; ROLLBACK; BEGIN");
  }

  /** Returns the stamp of the store's folders when this index last matched them. */
  Optional<String> matchedStamp() throws IOException {
    return db.first("SELECT stamp FROM folders", row -> row.getString(1));
  }

  void setMatchedStamp(String stamp) throws IOException {
    db.update("REPLACE INTO folders VALUES (0, ?)", stamp);
  }

  void clear() throws IOException {
    db.run("DELETE FROM blocks; DELETE FROM packs; DELETE FROM imports");
  }

  void requireSound() throws IOException {
    if (!db.first("PRAGMA quick_check(1)", row -> row.getString(1)).equals(Optional.of("ok"))) {
      throw db.damaged(null);
    }
  }

  Database database() {
    return db;
  }

  Optional<BlockRow> block(Multihash block) throws IOException {
    return db.first(
        "SELECT pack, offset, length, holders, last_holder FROM blocks WHERE multihash = ?",
        row ->
            new BlockRow(
                Optional.of(location(row)).filter(at -> at.pack() != 0),
                row.getLong(4),
                row.getLong(5)),
        (Object) block.toBytes());
  }

  /** Returns where a block is, if an import holds it. */
  Optional<BlockLocation> locate(Multihash block) throws IOException {
    return block(block).filter(row -> row.holders() > 0).flatMap(BlockRow::location);
  }

  /** Records a block's place, which replaces any earlier one. */
  void place(Multihash block, BlockLocation at) throws IOException {
    db.update(
        """
        INSERT INTO blocks (multihash, pack, offset, length) VALUES (?1, ?2, ?3, ?4)
        ON CONFLICT DO UPDATE SET pack = ?2, offset = ?3, length = ?4
        """,
        block.toBytes(),
        at.pack(),
        at.offset(),
        at.length());
  }

  void hold(Multihash block, long holder) throws IOException {
    db.update(
        """
        INSERT INTO blocks (multihash, holders, last_holder) VALUES (?1, 1, ?2)
        ON CONFLICT DO UPDATE SET holders = holders + 1, last_holder = ?2
        """,
        block.toBytes(),
        holder);
  }

  void release(Multihash block) throws IOException {
    db.update(
        "UPDATE blocks SET holders = holders - 1 WHERE multihash = ?", (Object) block.toBytes());
  }

  void releaseAll() throws IOException {
    db.run("UPDATE blocks SET holders = 0");
  }

  /**
   * Whether the index refers to a pack or a holder besides those given, or to a held block that is
   * in no pack.
   */
  public boolean namesMoreThan(Set<Long> packs, Set<Long> holders) throws IOException {
    return !packs.containsAll(packIds())
        || !holders.containsAll(importIds())
        || db.number("SELECT EXISTS (SELECT 1 FROM blocks WHERE holders > 0 AND pack IS NULL)") > 0;
  }

  public long heldBlocks() throws IOException {
    return db.number("SELECT count(*) FROM blocks WHERE holders > 0");
  }

  void forgetUnheld(BlockStore.HashSink forgotten) throws IOException {
    db.forEach(
        "SELECT multihash FROM blocks WHERE holders = 0",
        row -> forgotten.accept(Multihash.decode(row.getBytes(1))));
    db.run("DELETE FROM blocks WHERE holders = 0");
  }

  /** Visits the held blocks in the order in which they lie on disk. */
  void forEachHeld(HeldVisitor visitor) throws IOException {
    db.forEach(
        "SELECT pack, offset, length, multihash FROM blocks WHERE holders > 0 AND pack > 0 ORDER BY"
            + " pack, offset",
        row -> visitor.visit(Multihash.decode(row.getBytes(4)), location(row)));
  }

  /**
   * Visits up to {@code limit} held blocks whose keys follow {@code last}. Returns the last key
   * that it visited, if any.
   */
  Optional<byte[]> listHeldAfter(byte[] last, int limit, KeyVisitor visitor) throws IOException {
    AtomicReference<byte @Nullable []> reached = new AtomicReference<>();
    db.forEach(
        "SELECT multihash, pack, offset FROM blocks WHERE multihash > ? AND holders > 0 AND pack >"
            + " 0 ORDER BY multihash LIMIT ?",
        row -> {
          byte[] key = row.getBytes(1);
          visitor.visit(key, row.getLong(2), row.getInt(3));
          reached.setPlain(key);
        },
        last,
        limit);
    return Optional.ofNullable(reached.get());
  }

  /** Returns how many bytes of each pack are held. A pack with none is left out. */
  Map<Long, Long> heldBytes() throws IOException {
    Map<Long, Long> bytes = new HashMap<>();
    db.forEach(
        "SELECT pack, sum(length) FROM blocks WHERE holders > 0 AND pack > 0 GROUP BY pack",
        row -> bytes.put(row.getLong(1), row.getLong(2)));
    return bytes;
  }

  /**
   * Numbers only grow, so a later pack is a newer one, and no reader can mistake one for another.
   */
  long newPack() throws IOException {
    return db.number("INSERT INTO packs DEFAULT VALUES RETURNING id");
  }

  void addPack(long id) throws IOException {
    db.update("INSERT INTO packs VALUES (?)", id);
  }

  void deletePack(long id) throws IOException {
    db.update("DELETE FROM packs WHERE id = ?", id);
  }

  Set<Long> packIds() throws IOException {
    return Set.copyOf(db.list("SELECT id FROM packs", row -> row.getLong(1)));
  }

  /** Reserves a number, which {@link #putImport} must fill before the commit. */
  long newImport() throws IOException {
    return db.number("INSERT INTO imports DEFAULT VALUES RETURNING id");
  }

  void putImport(Manifest manifest) throws IOException {
    db.update(
        "REPLACE INTO imports VALUES (?, ?, ?)",
        manifest.description().id(),
        manifest.encode(),
        manifest.fingerprint());
  }

  void deleteImport(long id) throws IOException {
    db.update("DELETE FROM imports WHERE id = ?", id);
  }

  Set<Long> importIds() throws IOException {
    return Set.copyOf(db.list("SELECT id FROM imports", row -> row.getLong(1)));
  }

  public List<Holder> holders() throws IOException {
    return descriptions(manifests("TRUE ORDER BY id"));
  }

  public List<Holder> holdersOf(Cid root) throws IOException {
    return descriptions(manifestsOf(Optional.of(root)));
  }

  public List<Holder> newest(int limit, boolean onlyAnnounced) throws IOException {
    return descriptions(
        manifests(
            (onlyAnnounced ? ANNOUNCED + " = 1" : "TRUE") + " ORDER BY id DESC LIMIT ?", limit));
  }

  public List<Holder> holdersFor(String request) throws IOException {
    return descriptions(manifests(REQUEST + " = ? ORDER BY id", request));
  }

  public List<Long> idsAfter(long last, int limit) throws IOException {
    return db.list(
        "SELECT id FROM imports WHERE id > ? ORDER BY id LIMIT ?",
        row -> row.getLong(1),
        last,
        limit);
  }

  public long countUpTo(long last) throws IOException {
    return db.number("SELECT count(*) FROM imports WHERE id <= ?", last);
  }

  public Optional<Manifest> numbered(long id) throws IOException {
    return manifests("id = ?", id).stream().findFirst();
  }

  /**
   * Returns the manifests of the holders with this first root or, if {@code root} is empty, of the
   * holders with no root.
   */
  List<Manifest> manifestsOf(Optional<Cid> root) throws IOException {
    return root.isPresent()
        ? manifests(FIRST_ROOT + " = ? ORDER BY id", root.get().toString())
        : manifests(FIRST_ROOT + " IS NULL ORDER BY id");
  }

  @Override
  public void close() throws IOException {
    db.close();
  }

  private static List<Holder> descriptions(List<Manifest> manifests) {
    return manifests.stream().map(Manifest::description).toList();
  }

  private List<Manifest> manifests(String condition, Object... arguments) throws IOException {
    List<Manifest> manifests = new ArrayList<>();
    db.forEach(
        "SELECT id, description FROM imports WHERE description IS NOT NULL AND " + condition,
        row ->
            manifests.add(
                Manifest.decode(row.getLong(1), row.getBytes(2))
                    .orElseThrow(() -> db.damaged(null))),
        arguments);
    return manifests;
  }

  private static BlockLocation location(ResultSet row) throws SQLException {
    return new BlockLocation(row.getLong(1), row.getInt(2), row.getInt(3));
  }
}
