package dev.gangway.p2p.bitswap;

import static java.util.Objects.requireNonNullElseGet;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.swarm.Connection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.function.Supplier;

/**
 * What we want of one peer. The wants go on its newest connection, and are sent again if it stays
 * silent.
 */
final class PeerWants {

  private static final long LATE_NANOS = Duration.ofMinutes(2).toNanos();

  /** Wants that are this close in time may be answered in any order. */
  private static final long OUT_OF_ORDER_NANOS = Duration.ofSeconds(1).toNanos();

  private static final Duration REPEAT_AFTER = Duration.ofSeconds(5);

  /**
   * Wants are repeated this soon if the peer has answered nothing on a new connection, since it may
   * be sending its answers on a dead one.
   */
  private static final Duration REPEAT_SOON_AFTER = Duration.ofSeconds(1);

  private static final Duration CHECK_EVERY = Duration.ofMillis(500);

  /**
   * One caller's wait for an answer. The answer is the block, or is empty for a "have"; a "don't
   * have" fails it.
   */
  final class PendingWant implements AutoCloseable {
    final Cid cid;
    final boolean forBlock;
    private final long began = System.nanoTime();
    private long sentAt = began;
    final IntConsumer arrived;
    final CompletableFuture<Optional<Block>> answer = new CompletableFuture<>();

    private PendingWant(Cid cid, boolean forBlock, IntConsumer arrived) {
      this.cid = cid;
      this.forBlock = forBlock;
      this.arrived = arrived;
    }

    /**
     * Returns the time since the peer last sent any part of a block, or since this want was made if
     * that is later. Once the peer has passed over this want, the bytes of other blocks do not
     * count.
     */
    Duration silence() {
      return Duration.ofNanos(
          System.nanoTime() - (isPassedOver() ? began : Math.max(began, heardAt)));
    }

    /**
     * Whether the peer has met a want that was made well after this one. Peers answer earlier wants
     * first, so this want or its answer has probably been lost.
     */
    private boolean isPassedOver() {
      return newestMet - began > OUT_OF_ORDER_NANOS;
    }

    @Override
    public void close() {
      end(this);
    }
  }

  private final Supplier<Optional<Connection>> newest;
  private final Consumer<PeerWants> ended;
  private volatile WantSender sender;
  private volatile boolean answered;

  private final RecentCids asked = new RecentCids(1024);
  private volatile long heardAt = System.nanoTime();

  /** When we made the newest want-block that the peer has met. */
  private volatile long newestMet = System.nanoTime();

  private volatile long blockWantedAt = System.nanoTime() - LATE_NANOS;

  // Guarded by this.
  private final Map<Multihash, List<PendingWant>> waits = new HashMap<>();

  private final Map<Connection, WantSender> senders = new HashMap<>();
  private int priority = Integer.MAX_VALUE;
  private boolean checking;
  private boolean over;
  private boolean refused;

  /**
   * @param newest finds the peer's newest open connection
   * @param ended is told once the peer has no connection left, and the waits have failed
   */
  PeerWants(
      Connection connection, Supplier<Optional<Connection>> newest, Consumer<PeerWants> ended) {
    this.newest = newest;
    this.ended = ended;
    this.sender = new WantSender(connection, this::sendFailed);
  }

  /**
   * Call this if the peer may not know that its earlier connection to us is dead, so that its
   * answers are drawn to the new one.
   */
  void followsADeadConnection() {
    sender.attractAnswers();
  }

  synchronized void start() {
    Connection connection = sender.connection();
    if (senders.putIfAbsent(connection, sender) == null) {
      connection.onClose(this::reconsider);
    }
  }

  /**
   * Moves the wants to the peer's newest connection, since an older one may be dead without our
   * knowing.
   */
  synchronized void reconsider() {
    senders.keySet().removeIf(connection -> !connection.isOpen());
    Connection current = sender.connection();
    Optional<Connection> next =
        newest
            .get()
            .filter(
                other ->
                    !other.equals(current) && (!current.isOpen() || !other.path().isRelayed()));
    if (next.isPresent() && !over) {
      current.tags().set("awaited", 0);
      sender =
          requireNonNullElseGet(
              senders.get(next.get()), () -> new WantSender(next.get(), this::sendFailed));
      sender.attractAnswers();
      answered = false;
      waits.values().forEach(all -> send(all.get(0).cid));
      start();
    } else if (!current.isOpen() && !over) {
      over = true;
      ended.accept(this);
      fail(new SourceException(Fault.FAILED, "the connection was closed"));
    }
  }

  /**
   * Earlier wants get higher priorities, as blocks are read in the order in which they are asked
   * for.
   */
  synchronized PendingWant want(Cid cid, boolean forBlock, IntConsumer arrived) {
    PendingWant wait = new PendingWant(cid, forBlock, arrived);
    List<PendingWant> all = waits.computeIfAbsent(cid.multihash(), key -> new ArrayList<>());
    all.add(wait);
    if (refused || over) {
      fail(
          new SourceException(
              refused ? Fault.UNSUPPORTED : Fault.FAILED,
              refused ? "it does not speak Bitswap" : "the connection was closed"));
    } else {
      send(cid);
    }
    return wait;
  }

  private synchronized void send(Cid cid) {
    boolean forBlock = waitsFor(cid).stream().anyMatch(wait -> wait.forBlock);
    blockWantedAt = forBlock ? System.nanoTime() : blockWantedAt;
    priority = priority > 1 ? priority - 1 : Integer.MAX_VALUE;
    asked.add(cid);
    waitsFor(cid).forEach(wait -> wait.sentAt = System.nanoTime());
    sender.queue(new Want(cid, forBlock ? Want.Type.BLOCK : Want.Type.HAVE, priority, true));
    sender.connection().setAwaited(true);
    if (forBlock) {
      sender.connection().setOwesBlocks(true);
    }
    if (!checking) {
      checkLater();
    }
  }

  private synchronized void checkLater() {
    checking = true;
    Futures.watch(
        "repeating wants",
        CompletableFuture.runAsync(
            this::repeatUnanswered,
            CompletableFuture.delayedExecutor(
                CHECK_EVERY.toMillis(), TimeUnit.MILLISECONDS, sender.connection().eventLoop())));
  }

  /**
   * Sends overdue wants again, since a want or its answer may have been lost with a stream or a
   * connection.
   */
  private synchronized void repeatUnanswered() {
    Duration limit = !answered && sender.isYoung() ? REPEAT_SOON_AFTER : REPEAT_AFTER;
    for (List<PendingWant> all : waits.values()) {
      PendingWant oldest = all.get(0);
      if (!oldest.answer.isDone()
          && oldest.silence().compareTo(limit) >= 0
          && System.nanoTime() - oldest.sentAt >= limit.toNanos()) {
        sender.attractAnswers();
        send(oldest.cid);
      }
    }
    checking = false;
    if (!waits.isEmpty() && !over) {
      checkLater();
    }
  }

  private synchronized void sendFailed(WantSender failed, SourceException failure) {
    if (failed.equals(sender)) {
      fail(failure);
    }
  }

  /**
   * Whether the peer may send us blocks: we are waiting for one, we have lately asked for one, or
   * the peer's Bitswap is so old that it answers a want-have with the block.
   */
  boolean expectsBlocks() {
    return System.nanoTime() - blockWantedAt < LATE_NANOS
        || sender.lacksHaves()
        || waitsForBlocks();
  }

  /**
   * Whether we have asked this peer for the block. The pending wants are checked too, since a want
   * that waits long may have dropped out of the recent CIDs.
   */
  synchronized boolean hasAsked(Cid cid) {
    return asked.contains(cid) || waits.containsKey(cid.multihash());
  }

  private synchronized boolean waitsForBlocks() {
    return waits.values().stream().flatMap(List::stream).anyMatch(wait -> wait.forBlock);
  }

  /**
   * Reports arriving bytes as progress to every want that has not been passed over, since the bytes
   * of any block show that the peer is working through our wants.
   */
  synchronized void progress(int bytes) {
    answered = true;
    heardAt = System.nanoTime();
    waits.values().stream()
        .flatMap(List::stream)
        .filter(wait -> !wait.isPassedOver())
        .forEach(wait -> wait.arrived.accept(bytes));
  }

  synchronized void deliver(Block block) {
    answered = true;
    for (PendingWant wait : waitsFor(block.cid())) {
      if (wait.forBlock && wait.began - newestMet > 0) {
        newestMet = wait.began;
      }
      wait.answer.complete(Optional.of(block));
    }
  }

  synchronized void fail(Cid cid, SourceException failure) {
    waitsFor(cid).forEach(wait -> wait.answer.completeExceptionally(failure));
  }

  synchronized void presence(Cid cid, boolean has) {
    answered = true;
    for (PendingWant wait : waitsFor(cid)) {
      if (!has) {
        wait.answer.completeExceptionally(new SourceException(Fault.ABSENT, "it does not have it"));
      } else if (!wait.forBlock) {
        wait.answer.complete(Optional.empty());
      }
    }
  }

  synchronized void fail(SourceException failure) {
    refused |= failure.fault() == Fault.UNSUPPORTED;
    waits.values().forEach(all -> all.forEach(wait -> wait.answer.completeExceptionally(failure)));
  }

  private List<PendingWant> waitsFor(Cid cid) {
    return waits.getOrDefault(cid.multihash(), List.of());
  }

  /**
   * Ends one wait, and cancels the want if no other wait needs it and the peer has not met it. A
   * peer keeps a want even after answering "don't have", so such a want is cancelled too.
   */
  private synchronized void end(PendingWant wait) {
    List<PendingWant> all = waitsFor(wait.cid);
    if (!all.contains(wait) || !all.remove(wait) || !all.isEmpty()) {
      return;
    }
    waits.remove(wait.cid.multihash());
    Connection connection = sender.connection();
    connection.setAwaited(!waits.isEmpty());
    connection.setOwesBlocks(waitsForBlocks());
    if ((!wait.answer.isDone() || wait.answer.isCompletedExceptionally())
        && !refused
        && connection.isOpen()) {
      sender.queue(new Want(wait.cid, Want.Type.CANCEL, 0, false));
    }
  }
}
