package dev.gangway.peers;

import dev.gangway.internal.text.Utf8;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One source's record. Whoever talks to it reports here how that went. It is safe for many threads.
 */
public final class Peer {
  private static final Logger LOG = LoggerFactory.getLogger(Peer.class);

  /** The weight of the latest answer in the moving averages. */
  private static final double WEIGHT = 0.2;

  private static final Duration FIRST_BACK_OFF = Duration.ofMillis(100);
  private static final Duration MAX_BACK_OFF = Duration.ofMinutes(1);

  /**
   * The cap on the back-off of a source that worked a moment ago, and so is likely to be back soon.
   * The cap grows to a twentieth of the time since the source was last reached, so after a minute's
   * outage it is tried again within three seconds.
   */
  private static final Duration BRIEF_BACK_OFF = Duration.ofSeconds(2);

  private static final int OUTAGE_TO_BACK_OFF = 20;

  private static final Duration MAX_PAUSE = Duration.ofDays(1);
  private static final Duration BAN = Duration.ofDays(1);
  private static final Duration RESERVED_BAN = Duration.ofMinutes(1);
  private static final Duration MIN_PATIENCE = Duration.ofMillis(250);
  private static final Duration MAX_PATIENCE = Duration.ofMillis(900);

  private final String id;
  private final PeerBook book;
  private final AtomicInteger busy = new AtomicInteger();
  private final AtomicLong bytesUp;
  private final AtomicLong bytesDown;
  private volatile boolean reserved;

  // Guarded by this.
  private double latencyNanos;
  private double success;
  private long failures;
  private BanScore banScore;
  private Instant lastSeen;
  private Instant pausedUntil;
  private Instant backOffUntil = Instant.EPOCH;
  private Instant reachedAt = Instant.EPOCH;
  private int backOffs;
  private int dontHaves;

  Peer(PeerStats known, PeerBook book) {
    this.id = known.id();
    this.book = book;
    this.bytesUp = new AtomicLong(known.bytesUp());
    this.bytesDown = new AtomicLong(known.bytesDown());
    this.latencyNanos = (double) known.latency().toNanos();
    this.success = known.success();
    this.failures = known.failures();
    this.banScore = known.banScore();
    this.lastSeen = known.lastSeen();
    this.pausedUntil = known.pausedUntil();
  }

  public String id() {
    return id;
  }

  /**
   * Whether the operator named this peer. A reserved peer is never dropped or forgotten
   * automatically, and its faults ban it for a minute rather than a day.
   */
  public boolean isReserved() {
    return reserved;
  }

  void setReserved(boolean reserved) {
    this.reserved = reserved;
  }

  /**
   * Returns the time that one more good answer is likely to take, in nanoseconds. The least is
   * best.
   */
  public synchronized double cost() {
    // The added millisecond keeps a peer that fails instantly from having a cost near zero.
    return (latencyNanos + 1e6) * (1 + busy.get() / 16.0) / Math.max(success * success, 1e-6);
  }

  /** Returns how long this peer may stay silent before another source is asked as well. */
  public synchronized Duration patience() {
    if (latencyNanos == 0) {
      return reserved ? MAX_PATIENCE : MIN_PATIENCE;
    }
    return Duration.ofNanos(
        (long)
            Math.max(
                (double) MIN_PATIENCE.toNanos(),
                Math.min(4 * latencyNanos, (double) MAX_PATIENCE.toNanos())));
  }

  public Optional<Ban> ban() {
    return book.bans().ofPeer(id);
  }

  /** Returns what is left of the pause that the peer asked for, as with {@code Retry-After}. */
  public synchronized Duration pauseLeft() {
    return left(pausedUntil);
  }

  /** Returns how much longer we leave the peer alone because it could not be reached. */
  public synchronized Duration backOffLeft() {
    Duration left = left(backOffUntil);
    // No back-off is this long, unless the clock has been set back.
    return left.compareTo(MAX_BACK_OFF) > 0 ? Duration.ZERO : left;
  }

  /** Whether the last attempt to reach it failed. */
  public synchronized boolean isDown() {
    return backOffs > 0;
  }

  /**
   * Whether the peer is banned, paused or down. It counts as down for only a minute past its
   * back-off, since nothing but a new request would find out that it is back.
   */
  public synchronized boolean isUnavailable() {
    return ban().isPresent()
        || !pauseLeft().isZero()
        || (isDown() && book.now().isBefore(backOffUntil.plus(MAX_BACK_OFF)));
  }

  /** Whether the peer has lacked so many blocks in a row that it is no longer worth asking. */
  public synchronized boolean isDropped() {
    return !reserved && dontHaves >= book.maxDontHaves();
  }

  /** Counts a request as under way, until {@link #ended}. */
  public void started() {
    busy.incrementAndGet();
  }

  public void ended() {
    busy.decrementAndGet();
  }

  public void sent(long bytes) {
    bytesUp.addAndGet(bytes);
    book.sent(bytes);
  }

  public void received(long bytes) {
    bytesDown.addAndGet(bytes);
    book.received(bytes);
  }

  public synchronized void delivered(Duration latency) {
    answered(latency);
    success += WEIGHT * (1 - success);
    dontHaves = 0;
  }

  /** A connection to it has been made, which ends its back-off. */
  public synchronized void reached() {
    lastSeen = book.now();
    reachedAt = lastSeen;
    backOffs = 0;
    backOffUntil = Instant.EPOCH;
    book.changed();
  }

  /** Notes that the peer answered that it does not have what was asked for. */
  public synchronized void lacked(Duration latency) {
    answered(latency);
    dontHaves++;
  }

  /**
   * Notes that another source answered first, which shows that this peer's latency is at least
   * {@code waited}.
   */
  public synchronized void outrun(Duration waited) {
    if (waited.toNanos() > latencyNanos) {
      addLatency(waited);
    }
  }

  /**
   * Notes a failed request. The content may be to blame, so the peer ranks lower but gets no
   * back-off.
   */
  public synchronized void failed(Duration waited) {
    outrun(waited);
    success -= WEIGHT * success;
    failures++;
    book.changed();
  }

  /**
   * Notes that the peer could not be reached, and backs off. Requests that fail together count as
   * one step of the back-off.
   */
  public synchronized void unreachable(Duration waited) {
    failed(waited);
    if (backOffLeft().isZero()) {
      Instant now = book.now();
      backOffUntil = now.plus(backOff(++backOffs, Duration.between(reachedAt, now)));
    }
  }

  public synchronized void pause(Duration wait) {
    pausedUntil =
        Collections.max(
            List.of(pausedUntil, book.now().plus(Collections.min(List.of(wait, MAX_PAUSE)))));
    book.changed();
  }

  /**
   * Adds to the peer's ban score, and bans it at the limit. For a reserved peer only the lasting
   * score counts, since a stranger can provoke the decaying kind of fault by requesting bad
   * content.
   */
  public synchronized void misbehaved(int lasting, int decaying, String reason) {
    failed(Duration.ZERO);
    Instant now = book.now();
    banScore = banScore.plus(lasting, decaying, now);
    if ((reserved ? banScore.lasting() : banScore.valueAt(now)) >= BanScore.LIMIT) {
      banScore = BanScore.ZERO;
      success = 0;
      if (ban().isEmpty()) {
        Instant until = now.plus(reserved ? RESERVED_BAN : BAN);
        LOG.warn(
            "{} is banned until {}: {}",
            id,
            until.truncatedTo(ChronoUnit.SECONDS),
            Utf8.printable(reason));
        book.bans().add(new Ban(id, Optional.of(until), reason));
      }
    }
  }

  /** Bans the peer at once, for sending bytes that do not match their CID. */
  public void lied(String reason) {
    misbehaved(BanScore.LIMIT, 0, reason);
  }

  public synchronized PeerStats stats() {
    return new PeerStats(
        id,
        Duration.ofNanos((long) latencyNanos),
        success,
        failures,
        bytesUp.get(),
        bytesDown.get(),
        banScore,
        lastSeen,
        pausedUntil);
  }

  /** Returns the wait after a number of failures in a row. It doubles, up to a minute. */
  public static Duration backOff(int failuresInARow) {
    return Collections.min(
        List.of(FIRST_BACK_OFF.multipliedBy(1L << Math.min(failuresInARow - 1, 20)), MAX_BACK_OFF));
  }

  /**
   * As {@link #backOff(int)}, but the wait passes two seconds only up to a twentieth of {@code
   * outage}, the time since the source last worked.
   */
  public static Duration backOff(int failuresInARow, Duration outage) {
    Duration brief = Collections.max(List.of(BRIEF_BACK_OFF, outage.dividedBy(OUTAGE_TO_BACK_OFF)));
    return Collections.min(List.of(backOff(failuresInARow), brief));
  }

  /** Gives a dropped peer a new chance, because a router has named it again. */
  synchronized void recommended() {
    if (isDropped()) {
      dontHaves = 0;
    }
  }

  @Override
  public String toString() {
    return id;
  }

  private void answered(Duration latency) {
    addLatency(latency);
    reached();
    book.answered(this, latency);
  }

  private void addLatency(Duration sample) {
    latencyNanos += (latencyNanos == 0 ? 1 : WEIGHT) * (sample.toNanos() - latencyNanos);
  }

  private Duration left(Instant until) {
    Instant now = book.now();
    return now.isBefore(until) ? Duration.between(now, until) : Duration.ZERO;
  }
}
