package dev.gangway.p2p.bitswap;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.limits.Throttle;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.transport.Multistream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.IntConsumer;

/**
 * What we want of the peer on one connection. Wants that pile up while one message is being sent go
 * together in the next.
 */
final class Link {
  private static final Throttle UNLIMITED = new Throttle();

  /** One asker's wait. It gives a block, or nothing for "I have it"; "I do not" fails it. */
  final class Wait implements AutoCloseable {
    final Cid cid;
    final boolean forBlock;
    final IntConsumer arrived;
    final CompletableFuture<Optional<Block>> answer = new CompletableFuture<>();

    private Wait(Cid cid, boolean forBlock, IntConsumer arrived) {
      this.cid = cid;
      this.forBlock = forBlock;
      this.arrived = arrived;
    }

    @Override
    public void close() {
      end(this);
    }
  }

  private final Executor threads;
  private final Sender sender;
  private final Connection connection;

  // Guarded by this.
  private final Map<Multihash, List<Wait>> waits = new HashMap<>();
  private final Map<Cid, Want> unsent = new LinkedHashMap<>();
  private int priority = Integer.MAX_VALUE;
  private boolean sending;
  private boolean refused;

  Link(Connection connection, Executor threads) {
    this.connection = connection;
    this.threads = threads;
    this.sender = new Sender(connection);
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
  synchronized Wait want(Cid cid, boolean forBlock, IntConsumer arrived) {
    Wait wait = new Wait(cid, forBlock, arrived);
    List<Wait> all = waits.computeIfAbsent(cid.multihash(), key -> new ArrayList<>());
    all.add(wait);
    if (refused || !connection.isOpen()) {
      fail(
          new SourceException(
              refused ? Fault.UNSUPPORTED : Fault.FAILED,
              refused ? "it does not speak Bitswap 1.2.0" : "the connection was closed"));
    } else {
      priority = priority > 1 ? priority - 1 : Integer.MAX_VALUE;
      queue(
          new Want(
              cid,
              all.stream().anyMatch(each -> each.forBlock) ? Want.Type.BLOCK : Want.Type.HAVE,
              priority,
              true));
      connection.tags().set("wanted", 200);
    }
    return wait;
  }

  synchronized boolean awaitsBlocks() {
    return waits.values().stream().flatMap(List::stream).anyMatch(wait -> wait.forBlock);
  }

  /** Any bytes from the peer show that it is working through our wants. */
  synchronized void progress(int bytes) {
    waits.values().forEach(all -> all.forEach(wait -> wait.arrived.accept(bytes)));
  }

  synchronized void deliver(Block block) {
    waitsFor(block.cid()).forEach(wait -> wait.answer.complete(Optional.of(block)));
  }

  synchronized void presence(Cid cid, boolean has) {
    for (Wait wait : waitsFor(cid)) {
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

  private List<Wait> waitsFor(Cid cid) {
    return waits.getOrDefault(cid.multihash(), List.of());
  }

  /**
   * A peer keeps a want until it has met it, even one that it has denied, so those are cancelled.
   */
  private synchronized void end(Wait wait) {
    List<Wait> all = waitsFor(wait.cid);
    if (!all.contains(wait) || !all.remove(wait) || !all.isEmpty()) {
      return;
    }
    waits.remove(wait.cid.multihash());
    connection.tags().set("wanted", waits.isEmpty() ? 0 : 200);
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
      threads.execute(this::sendAll);
    }
  }

  private void sendAll() {
    for (List<Want> batch = takeUnsent(); !batch.isEmpty(); batch = takeUnsent()) {
      try {
        sender.send(Message.of(batch), UNLIMITED);
      } catch (IOException e) {
        fail(
            new SourceException(
                e instanceof Multistream.Refused ? Fault.UNSUPPORTED : Fault.FAILED,
                String.valueOf(e.getMessage()),
                e));
      }
    }
  }

  private synchronized List<Want> takeUnsent() {
    List<Want> batch = List.copyOf(unsent.values());
    unsent.clear();
    sending = !batch.isEmpty();
    return batch;
  }
}
