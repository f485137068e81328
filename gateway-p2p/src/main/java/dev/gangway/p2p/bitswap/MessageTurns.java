package dev.gangway.p2p.bitswap;

import dev.gangway.internal.thread.Futures;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * Limits the long messages that are read at once from one connection, so that together they are no
 * larger than one message of the maximum size. The others wait in their streams, whose flow control
 * holds the peer back. It is safe for many threads.
 */
final class MessageTurns {
  private record Waiting(int length, CompletableFuture<Boolean> turn) {}

  // Guarded by this, which is not held while a future completes. Each stream has one entry at most.
  private final Deque<Waiting> waiting = new ArrayDeque<>(2);
  private int room = BitswapMessage.MAX_SIZE;

  /** Runs {@code read} when the message's turn has come. The turn ends with the result. */
  <T> CompletableFuture<T> inTurn(int length, Supplier<CompletableFuture<T>> read) {
    Waiting message = new Waiting(length, new CompletableFuture<>());
    synchronized (this) {
      waiting.add(message);
    }
    CompletableFuture<T> result = message.turn().thenCompose(begun -> read.get());
    Futures.onEnd(result, () -> admit(length));
    admit(0);
    return result;
  }

  private void admit(int freed) {
    List<Waiting> admitted = new ArrayList<>();
    synchronized (this) {
      room += freed;
      while (!waiting.isEmpty() && waiting.element().length() <= room) {
        room -= waiting.element().length();
        admitted.add(waiting.remove());
      }
    }
    admitted.forEach(message -> message.turn().complete(true));
  }
}
