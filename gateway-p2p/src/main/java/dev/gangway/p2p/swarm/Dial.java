package dev.gangway.p2p.swarm;

import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * The attempts to reach one peer. The best address is tried first, and the next when that has
 * failed or a moment has passed. Routes may be added while the dial runs. It holds no thread, and
 * is safe for many threads.
 */
final class Dial {
  /** One way to reach the peer. */
  interface Route {
    /** The route with the lowest rank is tried first. */
    int rank();

    /** Returns how long this route runs alone before the next is started too. */
    Duration headStart();

    /** The result fails if the attempt does. Cancelling it gives the attempt up. */
    CompletableFuture<?> start();
  }

  private final Clock clock;
  private final CompletableFuture<Connection> result = new CompletableFuture<>();

  // Guarded by this, which is not held while a route starts or a future completes.
  private final List<Route> untried = new ArrayList<>();
  private final List<CompletableFuture<?>> running = new ArrayList<>();
  private Clock.Timer timer = Clock.Timer.NONE;
  private boolean headStartOver = true;
  private int unfinished;
  private boolean failed;
  private Throwable failure =
      new SourceException(Fault.UNREACHABLE, "it has no address that this gateway can dial");

  Dial(Clock clock) {
    this.clock = clock;
    Futures.onEnd(result, this::cancelAttempts);
  }

  /**
   * Returns the dial's result, which fails when the last attempt does. On success it is completed
   * by the {@link Dialer} and not by an attempt, since an inbound connection from the peer also
   * ends the dial.
   */
  CompletableFuture<Connection> result() {
    return result;
  }

  /** Adds routes once they are known. Returns false if the dial has failed already. */
  boolean add(Supplier<CompletableFuture<List<Route>>> routes) {
    synchronized (this) {
      if (failed) {
        return false;
      }
      unfinished++;
    }
    Futures.onEnd(
        routes.get(),
        found -> {
          synchronized (this) {
            untried.addAll(found);
            untried.sort(Comparator.comparingInt(Route::rank));
            headStartOver |= found.stream().anyMatch(route -> route.headStart().isZero());
            unfinished--;
          }
          advance();
        },
        cause -> ended(cause));
    return true;
  }

  private void advance() {
    for (Optional<Route> due = takeDue(); due.isPresent(); due = takeDue()) {
      CompletableFuture<?> attempt = due.get().start();
      synchronized (this) {
        running.add(attempt);
      }
      Futures.onEnd(
          attempt,
          won -> {},
          cause -> {
            synchronized (this) {
              headStartOver = true;
            }
            ended(cause);
          });
    }
    if (result.isDone()) {
      cancelAttempts();
      return;
    }
    exhaustion().ifPresent(result::completeExceptionally);
  }

  private synchronized Optional<Route> takeDue() {
    if (result.isDone() || untried.isEmpty() || !headStartOver) {
      return Optional.empty();
    }
    Route next = untried.remove(0);
    unfinished++;
    timer.cancel();
    headStartOver = next.headStart().isZero();
    timer =
        clock.at(
            clock.nanoTime() + next.headStart().toNanos(),
            () -> {
              synchronized (this) {
                headStartOver = true;
              }
              advance();
            });
    return Optional.of(next);
  }

  private synchronized Optional<Throwable> exhaustion() {
    failed = unfinished == 0 && untried.isEmpty();
    return failed ? Optional.of(failure) : Optional.empty();
  }

  private void ended(Throwable cause) {
    synchronized (this) {
      failure = cause;
      unfinished--;
    }
    advance();
  }

  private void cancelAttempts() {
    List<CompletableFuture<?>> losers;
    synchronized (this) {
      timer.cancel();
      losers = List.copyOf(running);
      running.clear();
    }
    losers.forEach(attempt -> attempt.cancel(false));
  }
}
