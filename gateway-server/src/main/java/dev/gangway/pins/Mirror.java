package dev.gangway.pins;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.sqlite.Database;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.token.Redaction;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps all that another server's Pinning Service API lists. It usually asks only for what is new,
 * and compares the whole list now and then. One thread calls {@link #run}, and any may ask for the
 * status.
 */
public final class Mirror {
  private static final Logger LOG = LoggerFactory.getLogger(Mirror.class);
  public static final Duration ASK_EVERY = Duration.ofSeconds(30);
  private static final Duration COMPARE_EVERY = Duration.ofHours(6);

  /**
   * A comparison that has failed is repeated after this long, since it may take a thousand
   * requests.
   */
  private static final Duration COMPARE_AGAIN = Duration.ofMinutes(10);

  /** What the other side has dropped is kept for this long, in case that was a mistake. */
  private static final Duration GRACE = Duration.ofDays(7);

  private static final Duration ALERT_AFTER = Duration.ofMinutes(2);

  /**
   * How far behind the mirror is.
   *
   * @param listedAt when the other side's list was last read to its end
   * @param waiting the entries that are not pinned yet
   * @param leaving those that the other side has dropped, and that go after a week
   */
  public record Status(
      String url,
      Optional<Instant> listedAt,
      Optional<String> failure,
      long waiting,
      long leaving) {}

  /**
   * What is saved of a mirror: the newest entry that it has seen, and when the next whole
   * comparison is due.
   */
  private record Position(Optional<Instant> newest, Instant compareAt) {}

  private record Health(
      String url, Optional<Instant> listedAt, Optional<String> failure, Instant since) {}

  private final PinQueue queue;
  private final PinSpace space;
  private volatile Optional<Health> health = Optional.empty();

  public Mirror(PinQueue queue, PinSpace space) {
    this.space = space;
    this.queue = queue;
  }

  /**
   * Reads what is new in a list, and queues it. With no list, nothing is mirrored, and what has
   * been stays.
   */
  public void run(Optional<RemoteListing> listing) {
    if (listing.isEmpty()) {
      health = Optional.empty();
      return;
    }
    String url = listing.get().url();
    Instant now = queue.clock().instant();
    Optional<Health> before = health.filter(last -> last.url().equals(url));
    if (before.isEmpty()) {
      health = Optional.of(new Health(url, Optional.empty(), Optional.empty(), now));
    }
    try {
      read(listing.get(), now);
      health = Optional.of(new Health(url, Optional.of(now), Optional.empty(), now));
    } catch (IOException | GatewayException e) {
      health =
          Optional.of(
              new Health(
                  url,
                  before.flatMap(Health::listedAt),
                  Optional.of(String.valueOf(e.getMessage())),
                  before
                      .filter(last -> last.listedAt().isPresent() || last.failure().isPresent())
                      .map(Health::since)
                      .orElse(now.minus(ALERT_AFTER))));
    }
  }

  public Optional<Status> status() throws IOException {
    Optional<Health> now = health;
    if (now.isEmpty()) {
      return Optional.empty();
    }
    String url = now.get().url();
    return Optional.of(
        new Status(
            url,
            now.get().listedAt(),
            now.get().failure(),
            queue.count(
                PinFilter.ALL
                    .ownedBy(url)
                    .withStatus(Set.of(PinStatus.QUEUED, PinStatus.PINNING, PinStatus.FAILED))),
            queue.count(PinFilter.ALL.missingSince(queue.clock().instant()))));
  }

  /**
   * A mirror that has never worked is reported at once, and one that has only after a few tries.
   */
  public List<String> alerts() {
    return health
        .filter(now -> !queue.clock().instant().isBefore(now.since().plus(ALERT_AFTER)))
        .flatMap(
            now ->
                now.failure()
                    .map(
                        why ->
                            "the list of "
                                + Redaction.ofSources(now.url())
                                + " cannot be mirrored: "
                                + why))
        .stream()
        .toList();
  }

  private void read(RemoteListing listing, Instant now) throws IOException {
    String url = listing.url();
    Position position = load(url);
    boolean comparing = !now.isBefore(position.compareAt());
    if (comparing && position.newest().isPresent()) {
      save(url, new Position(position.newest(), now.plus(COMPARE_AGAIN)));
    }
    RemoteListing.Walk walk =
        listing.walk(
            comparing ? Optional.empty() : position.newest(), entries -> enter(entries, now));
    if (!walk.whole()) {
      throw new IOException(
          "it ended after " + walk.entries() + " entries, which is fewer than it said there were");
    }
    // An empty list is more likely a new token or a lost disk than a wish to drop everything.
    if (comparing && walk.entries() > walk.unusable()) {
      letGo(url, now);
    }
    if (comparing || walk.newest().isPresent()) {
      save(
          url,
          new Position(
              walk.newest().or(position::newest),
              comparing ? now.plus(COMPARE_EVERY) : position.compareAt()));
    }
    if (walk.unusable() > 0) {
      LOG.warn(
          "{} entries in the list of {} have no CID that can be read, and are not mirrored",
          walk.unusable(),
          Redaction.ofSources(url));
    }
  }

  private void enter(List<RemoteListing.Entry> entries, Instant now) throws IOException {
    if (!entries.isEmpty() && space.isDiskFull()) {
      throw new IOException("the disk is full");
    }
    queue
        .database()
        .writeDurably(
            db -> {
              for (RemoteListing.Entry entry : entries) {
                if (entry.request().isPresent()) {
                  PinRequest request = entry.request().get();
                  boolean holds = enter(db, request, entry.cid(), now);
                  // This server may be unable to resolve the name, and must keep its content all
                  // the same.
                  if (request.follow() && !holds) {
                    var unused =
                        enter(
                            db,
                            new PinRequest(
                                PinKind.MIRROR,
                                "/ipfs/" + entry.cid().orElseThrow(),
                                request.name(),
                                false,
                                request.owner(),
                                request.origins(),
                                request.meta()),
                            entry.cid(),
                            now);
                  }
                }
              }
              PinQueue.requireRoom(db);
              return entries;
            });
    queue.additions().release();
  }

  /** Returns whether the entry holds any content yet. */
  private boolean enter(Database db, PinRequest request, Optional<Cid> listed, Instant now)
      throws IOException {
    Optional<QueuedPin> known = PinRows.findRepeated(db, request);
    // A name that points elsewhere, and a pin that has been given up, are tried now. Any other
    // known entry keeps its own schedule.
    Optional<QueuedPin> scheduled =
        known.filter(
            pin ->
                request.follow()
                    ? pin.cid().equals(listed)
                    : pin.status() != PinStatus.FAILED || pin.due().isPresent());
    db.update(
        "UPDATE pins SET listed = ?, missing_since = NULL, origins = ? WHERE key = ?",
        now.toEpochMilli(),
        String.join(" ", request.origins()),
        scheduled.isPresent() ? scheduled.get().key() : queue.addOne(db, request, now));
    return known.flatMap(QueuedPin::holder).isPresent();
  }

  /** Call it only after a whole list, which began at {@code now}. */
  private void letGo(String url, Instant now) throws IOException {
    queue
        .database()
        .writeDurably(
            db ->
                db.update(
                    "UPDATE pins SET missing_since = ?1 WHERE owner = ?2 AND listed != ?1 AND"
                        + " missing_since IS NULL",
                    now.toEpochMilli(),
                    url));
    long removed = queue.remove(PinFilter.ALL.ownedBy(url).missingSince(now.minus(GRACE)));
    if (removed > 0) {
      LOG.info(
          "{} pins have been let go, as {} has not listed them for a week",
          removed,
          Redaction.ofSources(url));
    }
  }

  private Position load(String url) throws IOException {
    return queue
        .database()
        .read(
            Optional.<String>empty(),
            db -> db.first("SELECT value FROM facts WHERE name = ?", row -> row.getString(1), url))
        .map(text -> Json.parse(Utf8.encode(text)))
        .map(
            saved ->
                new Position(
                    saved.optionalText("newest").map(Instant::parse),
                    Instant.parse(saved.text("compareAt"))))
        .orElse(new Position(Optional.empty(), Instant.EPOCH));
  }

  private void save(String url, Position position) throws IOException {
    queue
        .database()
        .write(
            db ->
                db.update(
                    "REPLACE INTO facts VALUES (?, ?)",
                    url,
                    Utf8.decode(
                        Json.line(
                            Json.fields(
                                "newest", position.newest(), "compareAt", position.compareAt())))));
  }
}
