package dev.gangway.internal.thread;

import dev.gangway.failure.GatewayException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * Runs a job for each of some items, several at once and under one deadline. The threads last only
 * for the call.
 */
public record SideBySide(String threadName, int atOnce, Duration timeout) {
  /**
   * Returns the results in the items' order. {@code late} gives that of an item whose job has not
   * ended in time. A job must report its failures in its result: what it throws counts as a bug.
   */
  public <T, R> List<R> map(List<T> items, Function<T, R> job, Function<T, R> late)
      throws InterruptedIOException {
    ExecutorService threads = Executors.newFixedThreadPool(atOnce, DaemonThreads.named(threadName));
    try {
      List<Future<R>> jobs =
          threads.invokeAll(
              items.stream().<Callable<R>>map(item -> () -> job.apply(item)).toList(),
              timeout.toNanos(),
              TimeUnit.NANOSECONDS);
      List<R> results = new ArrayList<>();
      for (int i = 0; i < items.size(); i++) {
        results.add(jobs.get(i).isCancelled() ? late.apply(items.get(i)) : jobs.get(i).get());
      }
      return results;
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the check");
    } catch (ExecutionException e) {
      throw new GatewayException(
          GatewayException.Kind.INTERNAL, "a check failed unexpectedly: " + e.getCause(), e);
    } finally {
      threads.shutdownNow();
    }
  }
}
