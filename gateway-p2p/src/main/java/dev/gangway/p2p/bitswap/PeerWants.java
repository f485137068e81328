package dev.gangway.p2p.bitswap;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.transport.Multistream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;

/**
 * What we want of one peer. Wants that pile up while one message is being sent go together in the
 * next.
 */
final class PeerWants {

  private static final long LATE_NANOS = Duration.ofMinutes(2).toNanos();

  /** Wants that are this close in time may be answered in any order. */
  private static final long OUT_OF_ORDER_NANOS = Duration.ofSeconds(1).toNanos();

  /** One asker's wait. It gives a block, or nothing for "I have it"; "I do not" fails it. */
  final class PendingWant implements AutoCloseable {
    final Cid cid;
    final boolean forBlock;
    private final long began = System.nanoTime();
    final IntConsumer arrived;
    final CompletableFuture<Optional<Block>> answer = new CompletableFuture<>();

    private PendingWant(Cid cid, boolean forBlock, IntConsumer arrived) {
      this.cid = cid;
      this.forBlock = forBlock;
      this.arrived = arrived;
    }

    /**
     * Returns how long it is since the peer last sent us any part of a block, or was asked for this
     * one. Other blocks do not count once it has been passed over.
     */
    Duration silence() {
      return Duration.ofNanos(
          System.nanoTime() - (isPassedOver() ? began : Math.max(began, heardAt)));
    }

    /** Peers answer the earlier want first, so this one, or its answer, has probably been lost. */
    private boolean isPassedOver() {
      return newestMet - began > OUT_OF_ORDER_NANOS;
    }

    /** Sends the want again, since the answer may have been lost with a stream. */
    void repeat() {
      send(cid);
    }

    @Override
    public void close() {
      end(this);
    }
  }

  private final MessageSender sender;
  private final Connection connection;

  private final RecentCids asked = new RecentCids(1024);
  private volatile long heardAt = System.nanoTime();

  /** When the newest want for a block that it has met was made. */
  private volatile long newestMet = System.nanoTime();

  private volatile long blockWantedAt = System.nanoTime() - LATE_NANOS;

  // Guarded by this.
  private final Map<Multihash, List<PendingWant>> waits = new HashMap<>();
  private final Map<Cid, Want> unsent = new LinkedHashMap<>();
  private int priority = Integer.MAX_VALUE;
  private boolean sending;
  private boolean refused;

  PeerWants(Connection connection) {
    this.connection = connection;

    this.sender = new MessageSender(connection);
  }

  /** Has the waits fail, and {@code ended} run, when the connection closes. */
  void start(Runnable ended) {
    connection.onClose(
        () -> {
          fail(new SourceException(Fault.FAILED, "the connection was closed"));
          sender.close();
          ended.run();
        });
  }

  /**
   * Earlier wants get higher priorities, as blocks are read in the order in which they are asked
   * for.
   */
  synchronized PendingWant want(Cid cid, boolean forBlock, IntConsumer arrived) {
    PendingWant wait = new PendingWant(cid, forBlock, arrived);
    List<PendingWant> all = waits.computeIfAbsent(cid.multihash(), key -> new ArrayList<>());
    all.add(wait);
    if (refused || !connection.isOpen()) {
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
    queue(new Want(cid, forBlock ? Want.Type.BLOCK : Want.Type.HAVE, priority, true));
    connection.setAwaited(true);
    if (forBlock) {
      connection.setOwesBlocks(true);
    }
  }

  /** Whether we have lately asked it for a block. */
  boolean expectsBlocks() {
    return System.nanoTime() - blockWantedAt < LATE_NANOS
        || sender.lacksHaves()
        || waitsForBlocks();
  }

  /** A long wait may outlast what is remembered of recent ones. */
  synchronized boolean hasAsked(Cid cid) {
    return asked.contains(cid) || waits.containsKey(cid.multihash());
  }

  private synchronized boolean waitsForBlocks() {
    return waits.values().stream().flatMap(List::stream).anyMatch(wait -> wait.forBlock);
  }

  /** The bytes of one block show that the peer is working through all our wants. */
  synchronized void progress(int bytes) {
    heardAt = System.nanoTime();
    waits.values().stream()
        .flatMap(List::stream)
        .filter(wait -> !wait.isPassedOver())
        .forEach(wait -> wait.arrived.accept(bytes));
  }

  synchronized void deliver(Block block) {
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
   * A peer keeps a want until it has met it, even one that it has denied, so those are cancelled.
   */
  private synchronized void end(PendingWant wait) {
    List<PendingWant> all = waitsFor(wait.cid);
    if (!all.contains(wait) || !all.remove(wait) || !all.isEmpty()) {
      return;
    }
    waits.remove(wait.cid.multihash());
    connection.setAwaited(!waits.isEmpty());
    connection.setOwesBlocks(waitsForBlocks());
    if ((!wait.answer.isDone() || wait.answer.isCompletedExceptionally())
        && !refused
        && connection.isOpen()) {
      queue(new Want(wait.cid, Want.Type.CANCEL, 0, false));
    }
  }

  private void queue(Want want) {
    unsent.put(want.cid(), want);
    if (!sending) {
      sending = true;
      Futures.watch("sending wants", Futures.repeat(this::sendBatch, connection.eventLoop()));
    }
  }

  /** Gives false once there is nothing to send. */
  private CompletableFuture<Boolean> sendBatch() {
    List<Want> batch = takeUnsent();
    return batch.isEmpty()
        ? CompletableFuture.completedFuture(false)
        : sender
            .send(BitswapMessage.of(batch))
            .exceptionally(
                thrown -> {
                  Throwable cause = Futures.cause(thrown);
                  fail(
                      cause instanceof Multistream.Refused
                          ? new SourceException(
                              Fault.UNSUPPORTED, "it does not speak Bitswap", cause)
                          : new SourceException(
                              Fault.FAILED, String.valueOf(cause.getMessage()), cause));
                  return true;
                });
  }

  private synchronized List<Want> takeUnsent() {
    List<Want> batch = List.copyOf(unsent.values());
    unsent.clear();
    sending = !batch.isEmpty();
    return batch;
  }
}
