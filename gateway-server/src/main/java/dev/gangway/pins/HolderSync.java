package dev.gangway.pins;

import dev.gangway.cid.Cid;
import dev.gangway.internal.sqlite.Database;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.lang3.StringUtils;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the queue's table in step with the store, which other commands change too. So the table can
 * list all that the store keeps, and a pin that has been removed there leaves it. It is safe for
 * many threads.
 */
final class HolderSync {
  private static final Logger LOG = LoggerFactory.getLogger(HolderSync.class);
  private static final int PAGE = 2000;

  private final PinDatabase database;
  private final BlockStore store;
  private final FollowedRecords records;
  private final InstantSource clock;

  /** The highest holder ID that has been looked at, and how many holders there were up to it. */
  private long seen;

  private long seenCount = -1;
  private long revision = -1;
  private long generation = -1;
  private List<Long> namesAsOf = List.of();

  HolderSync(PinDatabase database, BlockStore store, FollowedRecords records, InstantSource clock) {
    this.records = records;
    this.database = database;
    this.store = store;
    this.clock = clock;
  }

  synchronized void run() throws IOException {
    long latest = store.revision();
    long latestGeneration = store.generation();
    if (latest != revision) {
      // A removal raises the generation, but so does much else, and counting is cheaper than
      // comparing.
      boolean anyGone =
          latestGeneration != generation && store.holders().countUpTo(seen) != seenCount;
      compareFrom(anyGone ? 0 : seen, anyGone);
      revision = latest;
      generation = latestGeneration;
    }
    // A name is listed only while its content is stored, which can change with no change of a
    // record.
    List<Long> stamp =
        List.of(store.records().revision(), clock.millis() / Duration.ofMinutes(1).toMillis());
    if (!stamp.equals(namesAsOf)) {
      compareNames();
      namesAsOf = stamp;
    }
  }

  private void compareFrom(long start, boolean whole) throws IOException {
    long count = whole ? 0 : seenCount;
    long last = start;
    for (boolean more = true; more; ) {
      List<Long> stored = store.holders().idsAfter(last, PAGE);
      more = stored.size() == PAGE;
      long from = last;
      long to = more ? stored.get(PAGE - 1) : Long.MAX_VALUE;
      Set<Long> listed =
          new HashSet<>(
              database.read(
                  List.of(),
                  db ->
                      db.list(
                          "SELECT holder FROM pins WHERE holder > ? AND holder <= ?",
                          row -> row.getLong(1),
                          from,
                          to)));
      List<Holder> added = new ArrayList<>();
      for (long id : stored) {
        if (!listed.remove(id)) {
          // The queue enters its own holders. One that it has not is taken up only here, after a
          // crash or the loss of its file.
          store
              .holders()
              .find(id)
              .filter(holder -> !holder.terms().isForQueue() || whole)
              .ifPresent(added::add);
        }
      }
      List<Long> gone = new ArrayList<>();
      for (long id : listed) {
        if (store.holders().find(id).isEmpty()) {
          gone.add(id);
        }
      }
      apply(added, gone);
      releaseSuperseded(added);
      count += stored.size();
      last = stored.isEmpty() ? last : stored.get(stored.size() - 1);
    }
    seen = last;
    seenCount = count;
  }

  private void apply(List<Holder> added, List<Long> gone) throws IOException {
    if (!added.isEmpty() || !gone.isEmpty() || !database.exists()) {
      List<QueuedPin> unfollowed = new ArrayList<>();
      database.write(
          db -> {
            for (long id : gone) {
              unfollowed.addAll(PinRows.select(db, "holder = ? AND held IS NOT NULL", id));
              db.update("DELETE FROM pins WHERE holder = ? AND status = 'PINNED'", id);
              db.update("UPDATE pins SET holder = NULL WHERE holder = ?", id);
            }
            for (Holder holder : added) {
              if (db.number(
                      "SELECT count(*) FROM pins WHERE holder = ? OR key = ?",
                      holder.id(),
                      holder.terms().request().orElse(""))
                  == 0) {
                list(db, holder, clock.instant());
              }
            }
            return added;
          });
      records.forgetThoseOf(unfollowed);
      unfollowed.forEach(
          pin ->
              LOG.warn(
                  "{} is no longer followed, as the version that was held has been removed",
                  pin.address()));
    }
  }

  /**
   * An entry gets its new holder before the old one is released. This releases those that a crash
   * or a stop has left between the two steps.
   */
  private void releaseSuperseded(List<Holder> unlisted) throws IOException {
    for (Holder holder : unlisted) {
      if (holder.terms().isForQueue() && holder.retention().isPin() && isSuperseded(holder)) {
        release(holder);
      }
    }
  }

  /** A failure, as on a full disk, must not keep the queue from being listed or emptied. */
  private void release(Holder superseded) {
    try {
      var unused =
          store
              .holders()
              .change(
                  holders -> {
                    // A switch that was still under way has released it by now.
                    holders.release(store.holders().find(superseded.id()).stream().toList());
                    return superseded;
                  });
    } catch (IOException e) {
      LOG.warn("the replaced pin of {} is kept for now: {}", superseded.roots(), e.getMessage());
    }
  }

  private boolean isSuperseded(Holder old) throws IOException {
    long current =
        database.read(
            0L,
            db ->
                db.number(
                    "SELECT holder FROM pins WHERE key = ?1 AND status = 'PINNED' AND holder > ?2"
                        + " AND NOT EXISTS (SELECT 1 FROM pins WHERE holder = ?2)",
                    old.terms().request(),
                    old.id()));
    // In a backup, the queue may name a holder that the store does not have.
    return store
        .holders()
        .find(current)
        .filter(newer -> newer.terms().request().equals(old.terms().request()))
        .isPresent();
  }

  /** Adds an entry for each root of a pin or an import. */
  static void list(Database db, Holder holder, Instant now) throws IOException {
    boolean whole = holder.retention() == Holder.Retention.RECURSIVE_PIN;
    if (whole || holder.retention() == Holder.Retention.IMPORT) {
      list(db, holder, whole ? PinKind.OTHER_PIN : PinKind.IMPORT, now);
    }
  }

  static void list(Database db, Holder holder, PinKind kind, Instant now) throws IOException {
    for (Cid root : holder.roots()) {
      PinRequest request =
          PinRequest.of(
              kind,
              root,
              StringUtils.truncate(holder.name(), PinRequest.MAX_NAME),
              holder.terms().owner().orElse(""));
      db.update(
          "UPDATE pins SET holder = ?, blocks = ?, bytes = ? WHERE key = ?",
          holder.id(),
          holder.blocks(),
          holder.bytes(),
          PinRows.insert(db, request, PinStatus.PINNED, now));
    }
  }

  private void compareNames() throws IOException {
    Map<String, Cid> stored = new HashMap<>();
    for (IpnsName.Key key : store.records().names()) {
      Optional<ImmutablePath> content =
          store.records().findIntact(key).flatMap(record -> record.value().immutable());
      if (content.isPresent() && store.contains(content.get().root())) {
        stored.put("/ipns/" + key, content.get().root());
      }
    }
    List<QueuedPin> listed =
        database.read(List.of(), db -> PinRows.select(db, "follow AND kind = 'NAME'"));
    List<QueuedPin> outdated =
        listed.stream()
            .filter(name -> !stored.remove(name.request().target(), name.cid().orElseThrow()))
            .toList();
    if (!outdated.isEmpty() || !stored.isEmpty()) {
      database.write(
          db -> {
            for (QueuedPin name : outdated) {
              db.update("DELETE FROM pins WHERE key = ?", name.key());
            }
            for (Map.Entry<String, Cid> name : stored.entrySet()) {
              PinRequest request =
                  new PinRequest(
                      PinKind.NAME, name.getKey(), name.getKey(), true, "", List.of(), Map.of());
              if (PinRows.findRepeated(db, request).isEmpty()) {
                PinRows.setCid(
                    db,
                    PinRows.insert(db, request, PinStatus.PINNED, clock.instant()),
                    name.getValue(),
                    clock.instant());
              }
            }
            return stored;
          });
    }
  }
}
