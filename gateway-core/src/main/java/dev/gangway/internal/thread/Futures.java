package dev.gangway.internal.thread;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/** What {@link CompletableFuture} lacks for code whose steps throw {@link IOException}. */
public final class Futures {
  /** A step that may fail. */
  public interface IoFunction<T, R> {
    R apply(T value) throws IOException;
  }

  private Futures() {}

  /** Adapts a step for a chain of futures, so that its {@link IOException} fails the chain. */
  public static <T, R> Function<T, R> checked(IoFunction<T, R> step) {
    return value -> {
      try {
        return step.apply(value);
      } catch (IOException e) {
        throw new CompletionException(e);
      }
    };
  }

  /**
   * Runs one of two actions when a future ends. A failure is passed on without its {@link
   * CompletionException} wrapper. If the action itself throws, its exception is reported to {@link
   * Faults}.
   */
  public static <T> void onEnd(
      CompletableFuture<T> future, Consumer<? super T> succeeded, Consumer<Throwable> failed) {
    var unused =
        future.whenComplete(
            (value, failure) ->
                Faults.guard(
                    "a callback",
                    () -> {
                      if (failure == null) {
                        succeeded.accept(value);
                      } else {
                        failed.accept(cause(failure));
                      }
                    }));
  }

  /** Runs an action when a future ends in any way. */
  public static void onEnd(CompletableFuture<?> future, Runnable action) {
    onEnd(future, value -> action.run(), failure -> action.run());
  }

  /**
   * Has the failure of {@code work} reported to {@link Faults}. It is for futures whose failure
   * nobody else looks at.
   */
  public static void watch(String work, CompletableFuture<?> future) {
    onEnd(future, value -> {}, failure -> Faults.report(work, failure));
  }

  /**
   * Runs a step again and again, until it gives false or fails. The runs are not chained to each
   * other, so neither the stack nor the heap grows with their number.
   */
  public static CompletableFuture<Boolean> repeat(
      Supplier<CompletableFuture<Boolean>> step, Executor executor) {
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    repeat(step, executor, ended);
    return ended;
  }

  /**
   * Waits for a result, and throws its failure. An interrupt cancels the future; {@code what} is as
   * for {@link Interrupts#cancelled}.
   */
  public static <T> T await(Future<T> result, String what) throws IOException {
    try {
      return result.get();
    } catch (InterruptedException e) {
      result.cancel(false);
      throw Interrupts.cancelled(what);
    } catch (ExecutionException e) {
      if (e.getCause() instanceof RuntimeException own) {
        throw own;
      }
      throw e.getCause() instanceof IOException failure ? failure : new IOException(e);
    }
  }

  /** Returns what was thrown, without the wrapper that a chain of futures adds. */
  public static Throwable cause(Throwable failure) {
    return failure instanceof CompletionException
        ? requireNonNullElse(failure.getCause(), failure)
        : failure;
  }

  private static void repeat(
      Supplier<CompletableFuture<Boolean>> step,
      Executor executor,
      CompletableFuture<Boolean> ended) {
    onEnd(
        CompletableFuture.completedFuture(step).thenComposeAsync(Supplier::get, executor),
        again -> {
          if (again) {
            repeat(step, executor, ended);
          } else {
            ended.complete(true);
          }
        },
        ended::completeExceptionally);
  }
}
