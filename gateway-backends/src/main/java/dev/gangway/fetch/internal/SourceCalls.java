package dev.gangway.fetch.internal;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.AsyncRouter;
import dev.gangway.fetch.Source;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.budget.DownloadMemory;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.Stopwatch;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.FutureTask;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * Runs calls to routers and other sources in the background, and enters how each went in its peer's
 * record.
 */
public final class SourceCalls {
  /** A blocking call to a source. */
  interface BlockingCall {
    void run() throws IOException;
  }

  private final Clock clock;
  private final Executor threads;

  public SourceCalls(Clock clock, Executor threads) {
    this.clock = clock;
    this.threads = threads;
  }

  /**
   * Runs {@code async} for an {@link AsyncRouter}, and {@code blocking} on a thread for any other
   * source. Cancelling the result ends only an asynchronous call.
   */
  CompletableFuture<Boolean> ask(
      Source source,
      Duration limit,
      Function<AsyncRouter, CompletableFuture<?>> async,
      BlockingCall blocking) {
    return source instanceof AsyncRouter router
        ? startAsync(source.peer(), limit, () -> async.apply(router))
        : start(source.peer(), limit, blocking);
  }

  /**
   * As {@link #start}, for a call that does not block. Cancelling the result cancels the call, and
   * is nobody's fault.
   */
  private CompletableFuture<Boolean> startAsync(
      Peer peer, Duration limit, Supplier<CompletableFuture<?>> start) {
    CompletableFuture<Boolean> result = new CompletableFuture<>();
    Stopwatch stopwatch = new Stopwatch(clock);
    Consumer<Throwable> fail =
        thrown -> {
          if (!result.isDone()) {
            result.completeExceptionally(SourceFaults.charge(peer, thrown, stopwatch.elapsed()));
          }
        };
    try {
      CompletableFuture<?> call = start.get();
      Clock.Timer cutOff =
          clock.at(
              clock.nanoTime() + limit.toNanos(),
              () ->
                  fail.accept(
                      new SourceException(Fault.FAILED, "it did not finish its answer in time")));
      Futures.onEnd(
          result,
          () -> {
            cutOff.cancel();
            call.cancel(false);
          });
      Futures.onEnd(
          call,
          done -> {
            peer.delivered(stopwatch.elapsed());
            result.complete(true);
          },
          fail);
    } catch (RuntimeException e) {
      fail.accept(e);
    }
    return result;
  }

  /**
   * Starts a call, and cuts it off after {@code limit}. The result fails as {@link
   * SourceFaults#classify} says.
   */
  private CompletableFuture<Boolean> start(Peer peer, Duration limit, BlockingCall call) {
    CompletableFuture<Boolean> result = new CompletableFuture<>();
    Stopwatch stopwatch = new Stopwatch(clock);
    AtomicBoolean ended = new AtomicBoolean();
    Consumer<Throwable> fail =
        thrown -> {
          if (ended.compareAndSet(false, true)) {
            result.completeExceptionally(SourceFaults.charge(peer, thrown, stopwatch.elapsed()));
          }
        };
    FutureTask<?> task =
        new FutureTask<>(
            () -> {
              try (Stopwatch.Span unused = stopwatch.attach();
                  DownloadMemory unusedMemory = DownloadMemory.attach()) {
                call.run();
                if (ended.compareAndSet(false, true)) {
                  peer.delivered(stopwatch.elapsed());
                  result.complete(true);
                }
              } catch (IOException | RuntimeException | Error e) {
                fail.accept(e);
              }
            },
            true);
    Clock.Timer cutOff =
        clock.at(
            clock.nanoTime() + limit.toNanos(),
            () -> {
              fail.accept(
                  stopwatch.isPaused()
                      ? new GatewayException(
                          Kind.OVERLOADED, "this gateway is too busy to ask " + peer)
                      : new SourceException(Fault.FAILED, "it did not finish its answer in time"));
              task.cancel(true);
            });
    var unused = result.whenComplete((value, failure) -> cutOff.cancel());
    try {
      threads.execute(task);
    } catch (RejectedExecutionException | OutOfMemoryError noThread) {
      fail.accept(noThread);
    }
    return result;
  }
}
