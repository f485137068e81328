package dev.gangway.pins;

import dev.gangway.internal.sqlite.Database;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.store.HolderEditor;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Semaphore;
import java.util.stream.Stream;

/**
 * The lasting queue of pins in a data directory. Commands and servers all add to it, and {@link
 * Pinner} does the work. What a method has accepted outlasts a loss of power. It is safe for many
 * threads and processes.
 */
public final class PinQueue implements Closeable {
  /** An entry takes about 500 bytes on the disk. */
  private static final long MAX_ENTRIES = 10_000_000;

  /** Each followed name is kept in memory, and looked up at least once a minute. */
  private static final int MAX_FOLLOWED = 10_000;

  private static final int PAGE = 200;

  /** How many entries have each status, and the bytes that count against {@code pin-space}. */
  public record Totals(Map<PinStatus, Long> pins, long kept) {
    public long of(PinStatus status) {
      return pins.getOrDefault(status, 0L);
    }

    public long all() {
      return pins.values().stream().mapToLong(Long::longValue).sum();
    }
  }

  /** Takes entries, one at a time. */
  public interface Visitor {
    void visit(QueuedPin pin) throws IOException;
  }

  /** Reads the queue, and changes nothing. */
  public interface Queries<T> {
    T run() throws IOException;
  }

  private final PinDatabase database;
  private final BlockStore store;
  private final InstantSource clock;
  private final HolderSync sync;
  private final FollowedRecords records;

  private final Semaphore additions = new Semaphore(0);

  public PinQueue(Path file, BlockStore store, InstantSource clock) {
    this.database = new PinDatabase(file);
    this.store = store;
    this.clock = clock;
    this.records = new FollowedRecords(database, store, clock);
    this.sync = new HolderSync(database, store, records, clock);
  }

  /**
   * Queues requests, all or none, and returns their keys. Except in the Pinning Service API, a
   * request that repeats an entry gets that entry, which is tried again unless it is pinned.
   *
   * @param due when they are first tried. The queue takes the earliest first
   */
  public List<String> add(List<PinRequest> requests, Instant due) throws IOException {
    List<String> keys =
        database.writeDurably(
            db -> {
              List<String> added = new ArrayList<>();
              for (PinRequest request : requests) {
                added.add(addOne(db, request, due));
              }
              requireRoom(db);
              return added;
            });
    additions.release();
    return keys;
  }

  /**
   * Puts a request in an entry's place. What the entry holds stays until the new content is whole.
   * Returns false if it is gone.
   */
  public boolean replace(QueuedPin old, PinRequest request) throws IOException {
    boolean replaced =
        database.writeDurably(
            db -> {
              Optional<QueuedPin> current =
                  PinRows.find(db, old.key())
                      .filter(found -> found.created().equals(old.created()));
              if (current.isEmpty()) {
                return false;
              }
              db.update("DELETE FROM pins WHERE key = ?", old.key());
              db.update(
                  "UPDATE pins SET key = ?, holder = ?, kept = ?, due = ? WHERE key = ?",
                  old.key(),
                  current.get().holder(),
                  current.get().kept(),
                  clock.millis(),
                  PinRows.insert(db, request, PinStatus.QUEUED, clock.instant()));
              Optional<Holder> held =
                  current.get().holder().isPresent()
                      ? store.holders().find(current.get().holder().get())
                      : Optional.empty();
              if (held.isPresent()) {
                HolderSync.list(db, held.get(), PinKind.REPLACED, clock.instant());
              }
              return true;
            });
    additions.release();
    return replaced;
  }

  /**
   * Has the selected entries tried now, if they have failed or are followed. Returns how many there
   * are.
   */
  public int retry(PinFilter filter) throws IOException {
    int count =
        !database.exists()
            ? 0
            : database.writeDurably(
                db ->
                    db.update(
                        "UPDATE pins SET due = ?, failing_since = NULL, status = iif(status ="
                            + " 'FAILED', 'QUEUED', status) WHERE claim IS NULL AND (cause IS NOT"
                            + " NULL OR follow) AND "
                            + filter.condition(),
                        Stream.concat(Stream.of(clock.millis()), Stream.of(filter.arguments()))
                            .toArray()));
    additions.release();
    return count;
  }

  /**
   * Removes the selected entries, and lets go of what they hold. It is served until garbage is
   * collected. Returns how many there were.
   */
  public long remove(PinFilter filter) throws IOException {
    long removed = 0;
    while (!newest(filter, 1).isEmpty()) {
      removed += store.holders().change(holders -> removePage(holders, filter));
    }
    return removed;
  }

  public Optional<QueuedPin> find(String key) throws IOException {
    return database.read(Optional.empty(), db -> PinRows.find(db, key));
  }

  /** Returns up to {@code limit} entries, the newest first. */
  public List<QueuedPin> newest(PinFilter filter, int limit) throws IOException {
    return select(filter, "created DESC", limit);
  }

  /**
   * Runs several queries that must agree, such as a count and a page. They all see the queue as it
   * was at the first.
   */
  public <T> T atOneMoment(Queries<T> queries) throws IOException {
    return database.exists() ? database.readTogether(db -> queries.run()) : queries.run();
  }

  /** Visits the selected entries, the oldest first. No lock is held during a visit. */
  public void forEach(PinFilter filter, Visitor visitor) throws IOException {
    for (List<QueuedPin> page = oldest(filter);
        !page.isEmpty();
        page = oldest(filter.after(page.get(page.size() - 1).created()))) {
      for (QueuedPin pin : page) {
        visitor.visit(pin);
      }
    }
  }

  public long count(PinFilter filter) throws IOException {
    return database.read(
        0L,
        db ->
            db.number("SELECT count(*) FROM pins WHERE " + filter.condition(), filter.arguments()));
  }

  /** It takes no longer for a long queue than for a short one. */
  public Totals totals() throws IOException {
    return database.read(
        new Totals(Map.of(), 0),
        db -> {
          Map<PinStatus, Long> pins = new EnumMap<>(PinStatus.class);
          db.forEach(
              "SELECT status, pins FROM totals",
              row -> pins.put(PinStatus.valueOf(row.getString(1)), row.getLong(2)));
          return new Totals(pins, db.number("SELECT sum(kept) FROM totals"));
        });
  }

  /**
   * Drops the entries whose holders have been removed, and lists what the store has gained in other
   * ways. It makes the queue's file if there is none.
   */
  public void followStore() throws IOException {
    sync.run();
  }

  /**
   * Returns why the server has paused the queue, if it has. It may be outdated while no server
   * runs.
   */
  public Optional<String> pause() throws IOException {
    return new PauseNote(database).read();
  }

  /** Whether anything has ever been queued or listed. */
  public boolean exists() {
    return database.exists();
  }

  @Override
  public void close() throws IOException {
    database.close();
  }

  FollowedRecords records() {
    return records;
  }

  PinDatabase database() {
    return database;
  }

  BlockStore store() {
    return store;
  }

  InstantSource clock() {
    return clock;
  }

  /** Has a permit whenever this process has made work. */
  Semaphore additions() {
    return additions;
  }

  String addOne(Database db, PinRequest request, Instant due) throws IOException {
    Optional<QueuedPin> earlier =
        request.kind() == PinKind.SERVICE ? Optional.empty() : PinRows.findRepeated(db, request);
    if (earlier.isEmpty()) {
      return PinRows.insert(db, request, PinStatus.QUEUED, clock.instant(), Optional.of(due));
    }
    QueuedPin pin = earlier.get();
    // A name may point elsewhere by now, so it is looked up again even if it is pinned.
    boolean done =
        pin.claim().isPresent()
            || (pin.status() == PinStatus.PINNED
                && request.address().path().immutable().isPresent());
    if (!done) {
      db.update(
          "UPDATE pins SET due = min(coalesce(due, ?1), ?1), failing_since = NULL, status ="
              + " iif(status = 'FAILED', 'QUEUED', status) WHERE key = ?",
          due.toEpochMilli(),
          pin.key());
    }
    return pin.key();
  }

  static void requireRoom(Database db) throws IOException {
    if (db.number("SELECT sum(pins) FROM totals") > MAX_ENTRIES) {
      throw new QueueFullException("the queue is at its limit of " + MAX_ENTRIES + " pins");
    }
    if (db.number("SELECT count(*) FROM pins WHERE kind != 'NAME' AND " + PinRows.FOLLOWED)
        > MAX_FOLLOWED) {
      throw new QueueFullException(
          "the queue is at its limit of " + MAX_FOLLOWED + " followed names");
    }
  }

  private List<QueuedPin> oldest(PinFilter filter) throws IOException {
    return select(filter, "created", PAGE);
  }

  private List<QueuedPin> select(PinFilter filter, String order, int limit) throws IOException {
    return database.read(
        List.of(),
        db ->
            PinRows.select(
                db,
                filter.condition() + " ORDER BY " + order + " LIMIT ?",
                filter.arguments(limit)));
  }

  /**
   * The holders go first. A crash then leaves an entry, which can be removed again, and never a
   * holder that nothing lists. The queue is not locked while holders go, so an entry is deleted
   * only if the filter still selects it.
   */
  private int removePage(HolderEditor holders, PinFilter filter) throws IOException {
    List<QueuedPin> pins = newest(filter, PAGE);
    Set<Holder> held = new LinkedHashSet<>();
    for (QueuedPin pin : pins) {
      held.addAll(holdersOf(holders, pin));
    }
    holders.release(held.stream().filter(holder -> holder.retention().isPin()).toList());
    holders.drop(
        held.stream().filter(holder -> holder.retention() == Holder.Retention.PARTIAL).toList());
    int deleted =
        database.writeDurably(
            db -> {
              int count = 0;
              for (QueuedPin pin : pins) {
                db.update(
                    "DELETE FROM pins WHERE " + filter.condition() + " AND key = ?",
                    filter.arguments(pin.key()));
                // HolderSync may have deleted the entry first, on seeing that its holder is gone.
                count += PinRows.find(db, pin.key()).isEmpty() ? 1 : 0;
              }
              return count;
            });
    records.forgetThoseOf(pins);
    return deleted;
  }

  /** Returns an entry's holders, without those that it has left to an entry of their own. */
  List<Holder> holdersOf(HolderEditor holders, QueuedPin pin) throws IOException {
    Set<Holder> all = new LinkedHashSet<>();
    for (Holder holder : holders.madeFor(pin.key())) {
      if (holder.retention() == Holder.Retention.PARTIAL
          || pin.holder().equals(Optional.of(holder.id()))
          || database.read(
                  0L, db -> db.number("SELECT count(*) FROM pins WHERE holder = ?", holder.id()))
              == 0) {
        all.add(holder);
      }
    }
    if (pin.holder().isPresent()) {
      store.holders().find(pin.holder().get()).ifPresent(all::add);
    }
    return List.copyOf(all);
  }
}
