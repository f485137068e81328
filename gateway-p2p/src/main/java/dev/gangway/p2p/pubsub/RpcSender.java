package dev.gangway.p2p.pubsub;

import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.Connection;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Our stream of gossipsub frames to one peer, behind a bounded queue. It is for the router's
 * thread.
 */
final class RpcSender {
  static final List<String> PROTOCOLS = List.of("/meshsub/1.1.0", "/meshsub/1.0.0");

  private static final int MAX_QUEUED_BYTES = 128 << 10;
  private static final int FREE_BYTES = 4 << 10;
  private static final int FRAME_OVERHEAD = 32;
  private static final int MAX_FAILURES = 3;
  private static final Duration TIMEOUT = Duration.ofSeconds(30);

  private final Supplier<Optional<Connection>> connection;
  private final Supplier<Rpc> hello;
  private final Executor thread;
  private final Deque<byte[]> queue = new ArrayDeque<>();
  private final Reservation memory = MemoryShare.PEER_MESSAGES.pool().open(FREE_BYTES);
  private @Nullable Substream stream;
  private boolean sending;

  /** Whether the peer may have missed a change of our subscriptions. */
  private boolean owesHello = true;

  /**
   * Whether a frame has been dropped. The hello for that must follow the queue, or an older frame
   * could undo it.
   */
  private boolean hasDropped;

  private int failures;

  RpcSender(Supplier<Optional<Connection>> connection, Supplier<Rpc> hello, Executor thread) {
    this.connection = connection;
    this.hello = hello;
    this.thread = thread;
  }

  /**
   * Queues a frame, or drops it if the queue is full. Gossip makes up for a dropped message, and a
   * new hello for a dropped subscription.
   */
  void send(Rpc rpc) {
    byte[] frame = rpc.encode();
    long size = memory.size() + frame.length + FRAME_OVERHEAD;
    if (failures < MAX_FAILURES && size <= MAX_QUEUED_BYTES && memory.tryResize(size, 50)) {
      queue.add(frame);
    } else {
      hasDropped = true;
    }
    advance();
  }

  /** Opens the stream if need be, and sends what is next. */
  void advance() {
    if (hasDropped && queue.isEmpty()) {
      hasDropped = false;
      owesHello = true;
    }
    if (sending || failures >= MAX_FAILURES || (queue.isEmpty() && !owesHello)) {
      return;
    }
    sending = true;
    boolean news = stream != null && !owesHello;
    CompletableFuture<?> step = stream == null ? open() : write(stream);
    Futures.watch(
        "sending gossip",
        step.whenCompleteAsync(
            (done, failure) -> {
              sending = false;
              if (failure != null) {
                failures++;
                reset();
              } else if (news && failures < MAX_FAILURES) {
                failures = 0;
              }
              advance();
            },
            thread));
  }

  void close() {
    failures = MAX_FAILURES;
    reset();
  }

  private CompletableFuture<?> open() {
    return connection
        .get()
        .map(open -> open.negotiate(PROTOCOLS))
        .orElseGet(() -> CompletableFuture.failedFuture(new IOException("it has hung up")))
        .thenAcceptAsync(
            agreed -> {
              stream = agreed.stream();
              if (failures >= MAX_FAILURES) {
                reset();
              }
            },
            thread);
  }

  private CompletableFuture<?> write(Substream out) {
    byte[] frame;
    if (owesHello) {
      owesHello = false;
      frame = hello.get().encode();
    } else {
      frame = queue.remove();
      memory.force(memory.size() - frame.length - FRAME_OVERHEAD);
    }
    out.allow(TIMEOUT);
    return VarintFraming.send(out, frame);
  }

  private void reset() {
    Optional.ofNullable(stream).ifPresent(Substream::reset);
    stream = null;
    owesHello = true;
    if (failures >= MAX_FAILURES) {
      queue.clear();
      memory.close();
    }
  }
}
