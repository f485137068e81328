package dev.gangway.pins;

import dev.gangway.cid.Cid;
import dev.gangway.internal.sqlite.Database;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Reads and writes the rows of the queue's table, within a transaction that the caller has begun.
 */
final class PinRows {
  /**
   * Selects the names that are followed or listed. Without a condition on the kind, SQLite would
   * read the whole table and not their index.
   */
  static final String FOLLOWED = "follow AND kind > ''";

  /**
   * Selects the targets that are more than a CID. Only those are indexed, since the others are
   * found by their root.
   */
  static final String IS_PATH = "target IS NOT '/ipfs/' || cid";

  /**
   * The driver would look each name up anew for every query, which costs more than reading the row.
   */
  private static final List<String> COLUMNS =
      List.of(
          "created",
          "key",
          "kind",
          "target",
          "name",
          "follow",
          "owner",
          "origins",
          "meta",
          "status",
          "cid",
          "holder",
          "kept",
          "blocks",
          "bytes",
          "attempts",
          "failing_since",
          "cause",
          "due",
          "claim",
          "held");

  private static final String ALL_COLUMNS = String.join(", ", COLUMNS);

  private PinRows() {}

  /** {@code condition} is the rest of the query, from after its WHERE. */
  static List<QueuedPin> select(Database db, String condition, Object... arguments)
      throws IOException {
    return db.list(
        "SELECT " + ALL_COLUMNS + " FROM pins WHERE " + condition, PinRows::read, arguments);
  }

  static Optional<QueuedPin> find(Database db, String key) throws IOException {
    return select(db, "key = ?", key).stream().findFirst();
  }

  /** Gives a claim to the entry that was created at a time, and returns the entry as it is then. */
  static QueuedPin claim(Database db, long created, String claim) throws IOException {
    return db.list(
            "UPDATE pins SET claim = ?, due = NULL, status = iif(status = 'PINNED', status,"
                + " 'PINNING') WHERE created = ? RETURNING "
                + ALL_COLUMNS,
            PinRows::read,
            claim,
            created)
        .get(0);
  }

  /** Returns the entry that a request would only repeat. */
  static Optional<QueuedPin> findRepeated(Database db, PinRequest request) throws IOException {
    Optional<Cid> cid = request.cid();
    return select(
            db,
            (cid.isPresent() ? "root = ?6" : IS_PATH + " AND target = ?6")
                + " AND +target = ?1 AND +kind = ?2 AND name = ?3 AND +follow = ?4 AND +owner = ?5"
                + " LIMIT 1",
            request.target(),
            request.kind().name(),
            request.name(),
            request.follow(),
            request.owner(),
            cid.<Object>map(PinRows::rootOf).orElse(request.target()))
        .stream()
        .findFirst();
  }

  /** Adds an entry that is neither due nor held yet, and returns its key. */
  static String insert(Database db, PinRequest request, PinStatus status, Instant now)
      throws IOException {
    return insert(db, request, status, now, Optional.empty());
  }

  static String insert(
      Database db, PinRequest request, PinStatus status, Instant now, Optional<Instant> due)
      throws IOException {
    long created = nextCreated(db, now);
    String key =
        Long.toString(created, Character.MAX_RADIX)
            + "-"
            + HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());
    Optional<Cid> cid = request.cid();
    db.update(
        "INSERT INTO pins (created, key, kind, target, name, follow, owner, origins, meta, status,"
            + " cid, root, due) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        created,
        key,
        request.kind().name(),
        request.target(),
        request.name(),
        request.follow(),
        request.owner(),
        String.join(" ", request.origins()),
        metaOf(request),
        status.name(),
        cid.map(Cid::toString),
        cid.map(PinRows::rootOf),
        due.map(Instant::toEpochMilli));
    return key;
  }

  /** Gives an entry another CID, and with that a later time of creation. */
  static void setCid(Database db, String key, Cid cid, Instant now) throws IOException {
    db.update(
        "UPDATE pins SET cid = ?, root = ?, created = ? WHERE key = ?",
        cid.toString(),
        rootOf(cid),
        nextCreated(db, now),
        key);
  }

  static byte[] rootOf(Cid cid) {
    return cid.toV1().toBytes();
  }

  static String metaOf(PinRequest request) {
    return request.meta().isEmpty() ? "{}" : Utf8.decode(Json.line(request.meta()));
  }

  /**
   * Clients page by this time, which they keep to the millisecond, so it never repeats or goes
   * back.
   */
  private static long nextCreated(Database db, Instant now) throws IOException {
    return db.number(
        "UPDATE facts SET value = max(value + 1, ?) WHERE name = 'created' RETURNING value",
        now.toEpochMilli());
  }

  private static QueuedPin read(ResultSet row) throws SQLException {
    String origins = row.getString(at("origins"));
    String meta = row.getString(at("meta"));
    return new QueuedPin(
        row.getString(at("key")),
        Instant.ofEpochMilli(row.getLong(at("created"))),
        new PinRequest(
            PinKind.valueOf(row.getString(at("kind"))),
            row.getString(at("target")),
            row.getString(at("name")),
            row.getBoolean(at("follow")),
            row.getString(at("owner")),
            origins.isEmpty() ? List.of() : List.of(origins.split(" ", -1)),
            meta.equals("{}") ? Map.of() : Json.parse(Utf8.encode(meta)).texts()),
        PinStatus.valueOf(row.getString(at("status"))),
        Optional.ofNullable(row.getString(at("cid"))).map(Cid::parse),
        number(row, "holder"),
        row.getLong(at("kept")),
        row.getLong(at("blocks")),
        row.getLong(at("bytes")),
        row.getInt(at("attempts")),
        number(row, "failing_since").map(Instant::ofEpochMilli),
        Optional.ofNullable(row.getString(at("cause"))),
        number(row, "due").map(Instant::ofEpochMilli),
        Optional.ofNullable(row.getString(at("claim"))),
        Optional.ofNullable(row.getString(at("held"))).map(HeldName::parse));
  }

  private static Optional<Long> number(ResultSet row, String column) throws SQLException {
    long value = row.getLong(at(column));
    return row.wasNull() ? Optional.empty() : Optional.of(value);
  }

  private static int at(String column) {
    return COLUMNS.indexOf(column) + 1;
  }
}
