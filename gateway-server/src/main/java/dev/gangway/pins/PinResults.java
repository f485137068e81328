package dev.gangway.pins;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.internal.sqlite.Database;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.publish.Replicas;
import dev.gangway.store.Holder;
import dev.gangway.store.HolderEditor;
import dev.gangway.token.Redaction;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.lang3.StringUtils;

/**
 * Enters what attempts have fetched in the store, and how they have ended in the queue. Each step
 * checks, with the store locked, that the attempt still has its entry. So a pin that has been
 * removed leaves nothing.
 */
record PinResults(PinQueue queue, PinSpace space) {
  private static final int MAX_CAUSE = 1000;

  /** Saves an attempt's new blocks, from which the next attempt goes on if this one fails. */
  void savePart(PinAttempt attempt) throws IOException {
    attempt.pending().sync();
    queue
        .store()
        .holders()
        .change(
            holders -> {
              if (claimed(List.of(attempt)).isEmpty()) {
                throw new InterruptedIOException("the pin has been removed or replaced");
              }
              var unused = holders.addAll(List.of(additionOf(attempt, Holder.Retention.PARTIAL)));
              // The parts of earlier targets stay with the entry until it is whole, so they count
              // too.
              long kept =
                  Math.max(
                      attempt.bytes(),
                      holders.madeFor(attempt.pin().key()).stream().mapToLong(Holder::bytes).sum());
              return queue
                  .database()
                  .write(
                      db ->
                          db.update(
                              "UPDATE pins SET kept = max(kept, ?) WHERE key = ?",
                              kept,
                              attempt.pin().key()));
            });
    recount();
    attempt.saved();
  }

  /** Pins what some attempts have fetched, all or none. */
  void finish(List<PinAttempt> attempts) throws IOException {
    queue.store().holders().change(holders -> switchTo(holders, hold(holders, attempts)));
    recount();
  }

  /** As {@link #finish(List)}. The pin counts as done only once the replicas have it. */
  void finish(PinAttempt attempt, Replicas replicas) throws IOException {
    if (attempt.root().isEmpty()) {
      finishUnchanged(attempt, replicas);
      return;
    }
    attempt.pending().sync();
    if (replicas.equals(Replicas.NONE)) {
      finish(List.of(attempt));
      return;
    }
    Map<PinAttempt, Holder> made =
        queue.store().holders().change(holders -> hold(holders, List.of(attempt)));
    for (Holder holder : made.values()) {
      replicas.share(holder, queue.store().blocksOf(holder.toImport()));
      for (IpnsRecord record : recordsOf(attempt)) {
        replicas.share(record);
      }
    }
    queue
        .store()
        .holders()
        .change(
            holders -> {
              made.keySet().retainAll(claimed(List.of(attempt)));
              return switchTo(holders, made);
            });
    recount();
  }

  /**
   * Records a failure, and when to try again. With {@code awaited}, someone has been told of it, so
   * it is listed as failed at once.
   */
  void fail(PinAttempt attempt, Exception failure, boolean awaited) throws IOException {
    QueuedPin pin = attempt.pin();
    Instant since = pin.failingSince().orElse(attempt.began());
    RetrySchedule.Next next =
        RetrySchedule.after(failure, pin.request().follow(), since, queue.clock().instant());
    PinStatus status =
        pin.status() == PinStatus.PINNED
            ? PinStatus.PINNED
            : next.failed() || awaited ? PinStatus.FAILED : PinStatus.QUEUED;
    String cause =
        StringUtils.abbreviateMiddle(
            Redaction.ofSources(String.valueOf(requireNonNullElse(failure.getMessage(), failure))),
            "…",
            MAX_CAUSE);
    queue
        .database()
        .write(
            db ->
                db.update(
                    "UPDATE pins SET claim = NULL, status = ?, due = ?, attempts = attempts + 1,"
                        + " failing_since = ?, cause = ? WHERE claim = ?",
                    status.name(),
                    next.due().map(Instant::toEpochMilli),
                    since.toEpochMilli(),
                    cause,
                    pin.claim().orElseThrow()));
  }

  /**
   * Puts an entry back at the head of the queue, since it has stopped through no fault of its own.
   */
  void putBack(PinAttempt attempt) throws IOException {
    queue
        .database()
        .write(
            db ->
                db.update(
                    "UPDATE pins SET claim = NULL, due = 1, status = iif(status = 'PINNING',"
                        + " 'QUEUED', status) WHERE claim = ?",
                    attempt.pin().claim().orElseThrow()));
  }

  /**
   * Records how far attempts have got, and returns those whose entries have been removed or
   * replaced.
   */
  List<PinAttempt> saveProgress(Collection<PinAttempt> attempts) throws IOException {
    return attempts.isEmpty()
        ? List.of()
        : queue
            .database()
            .write(
                db -> {
                  List<PinAttempt> lost = new ArrayList<>();
                  for (PinAttempt attempt : attempts) {
                    // An attempt that has read nothing yet leaves the earlier figures.
                    if (db.update(
                            "UPDATE pins SET blocks = iif(?1 > 0, ?1, blocks), bytes = iif(?1 > 0,"
                                + " ?2, bytes) WHERE claim = ?3",
                            attempt.blocks(),
                            attempt.bytes(),
                            attempt.pin().claim().orElseThrow())
                        == 0) {
                      lost.add(attempt);
                    }
                  }
                  return lost;
                });
  }

  void recount() throws IOException {
    space.kept(queue.totals().kept());
  }

  /** A followed name still leads to the same content, though its record may be newer. */
  private void finishUnchanged(PinAttempt attempt, Replicas replicas) throws IOException {
    Optional<HeldName> held = heldBy(attempt);
    if (!held.equals(attempt.pin().held()) && !claimed(List.of(attempt)).isEmpty()) {
      for (IpnsRecord record : recordsOf(attempt)) {
        replicas.share(record);
        queue.records().keep(record);
      }
    }
    queue
        .database()
        .write(
            db ->
                db.update(
                    "UPDATE pins SET claim = NULL, due = ?, failing_since = NULL, cause = NULL,"
                        + " held = ? WHERE claim = ?",
                    nextLookUp(attempt),
                    held.orElseThrow().toJson(),
                    attempt.pin().claim().orElseThrow()));
    queue.records().forget(keysLeftBy(attempt));
  }

  private Map<PinAttempt, Holder> hold(HolderEditor holders, List<PinAttempt> attempts)
      throws IOException {
    List<PinAttempt> wanted = claimed(attempts);
    Map<PinAttempt, Holder> made = new LinkedHashMap<>();
    if (!wanted.isEmpty()) {
      Iterator<Holder> added =
          holders
              .addAll(
                  wanted.stream()
                      .map(attempt -> additionOf(attempt, Holder.Retention.RECURSIVE_PIN))
                      .toList())
              .iterator();
      wanted.forEach(attempt -> made.put(attempt, added.next()));
    }
    return made;
  }

  /**
   * Makes each new holder the one of its entry. The content is in the store before a record points
   * to it, and the earlier version goes only once nothing does. After a crash, the next attempt
   * repeats the switch, or {@link HolderSync} releases the earlier version.
   */
  private Map<PinAttempt, Holder> switchTo(HolderEditor holders, Map<PinAttempt, Holder> made)
      throws IOException {
    List<Holder> dropped = new ArrayList<>();
    List<Holder> released = new ArrayList<>();
    List<Holder> left = new ArrayList<>();
    for (Map.Entry<PinAttempt, Holder> each : made.entrySet()) {
      QueuedPin pin = each.getKey().pin();
      for (IpnsRecord record : recordsOf(each.getKey())) {
        queue.records().keep(record);
      }
      // A name that is pinned again, and is not followed, keeps what it pointed to before as a pin
      // of its own.
      boolean replaces = pin.request().follow() || pin.request().kind() == PinKind.SERVICE;
      for (Holder old : queue.holdersOf(holders, pin)) {
        if (old.id() != each.getValue().id()) {
          (old.retention() == Holder.Retention.PARTIAL
                      || old.roots().equals(each.getValue().roots())
                  ? dropped
                  : replaces ? released : left)
              .add(old);
        }
      }
    }
    queue
        .database()
        .writeDurably(
            db -> {
              for (Map.Entry<PinAttempt, Holder> each : made.entrySet()) {
                enter(db, each.getKey(), each.getValue());
              }
              for (Holder old : left) {
                HolderSync.list(db, old, queue.clock().instant());
              }
              return made;
            });
    if (!dropped.isEmpty() || !released.isEmpty()) {
      holders.drop(dropped);
      holders.release(released.stream().filter(old -> old.retention().isPin()).toList());
    }
    for (PinAttempt attempt : made.keySet()) {
      queue.records().forget(keysLeftBy(attempt));
    }
    return made;
  }

  private void enter(Database db, PinAttempt attempt, Holder holder) throws IOException {
    QueuedPin pin = attempt.pin();
    int entered =
        db.update(
            "UPDATE pins SET claim = NULL, status = 'PINNED', holder = ?1, kept = ?2, bytes = ?2,"
                + " blocks = ?3, attempts = attempts + 1, failing_since = NULL, cause = NULL, due ="
                + " ?4, held = ?5 WHERE claim = ?6",
            holder.id(),
            holder.bytes(),
            holder.blocks(),
            nextLookUp(attempt),
            heldBy(attempt).map(HeldName::toJson),
            pin.claim().orElseThrow());
    if (entered > 0 && !pin.cid().equals(attempt.root())) {
      PinRows.setCid(db, pin.key(), attempt.root().orElseThrow(), queue.clock().instant());
    }
  }

  private List<PinAttempt> claimed(List<PinAttempt> attempts) throws IOException {
    return queue
        .database()
        .read(
            List.of(),
            db -> {
              List<PinAttempt> claimed = new ArrayList<>();
              for (PinAttempt attempt : attempts) {
                if (db.number(
                        "SELECT count(*) FROM pins WHERE claim = ?",
                        attempt.pin().claim().orElseThrow())
                    > 0) {
                  claimed.add(attempt);
                }
              }
              return claimed;
            });
  }

  private Optional<HeldName> heldBy(PinAttempt attempt) {
    return attempt.chain().map(chain -> chain.toHeld(attempt.pin().held(), attempt.began()));
  }

  /** Returns the keys that a followed name used to lead through, and no longer does. */
  private List<String> keysLeftBy(PinAttempt attempt) {
    List<String> now = heldBy(attempt).map(HeldName::keys).orElse(List.of());
    return attempt.pin().held().stream()
        .flatMap(held -> held.keys().stream())
        .filter(key -> !now.contains(key))
        .toList();
  }

  private Optional<Long> nextLookUp(PinAttempt attempt) {
    return attempt.chain().map(chain -> queue.clock().instant().plus(chain.pause()).toEpochMilli());
  }

  private static List<IpnsRecord> recordsOf(PinAttempt attempt) {
    return attempt.chain().map(NameChain::records).orElse(List.of());
  }

  private static HolderEditor.Addition additionOf(PinAttempt attempt, Holder.Retention retention) {
    PinRequest request = attempt.pin().request();
    boolean byToken = request.kind() != PinKind.MIRROR && !request.owner().isEmpty();
    return new HolderEditor.Addition(
        request.name().isEmpty() && request.kind() == PinKind.COMMAND
            ? request.address().path().toString()
            : request.name(),
        attempt.root().orElseThrow(),
        new Holder.Terms(
            retention,
            retention.isPin(),
            request.kind().origin(),
            Optional.empty(),
            Optional.of(request.owner()).filter(unused -> byToken),
            Optional.of(attempt.pin().key())),
        attempt.pending());
  }
}
