package dev.gangway.internal.thread;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs a task again and again on a daemon thread of its own, until it is closed. A run that throws
 * is logged, and the task goes on.
 */
public final class PeriodicTask implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(PeriodicTask.class);
  private static final long LOG_EVERY_NANOS = Duration.ofMinutes(1).toNanos();

  /** One run of a task that sets its own pace. */
  public interface PacedTask {
    /** Returns how long to wait before the next run. */
    Duration run() throws InterruptedException;
  }

  private static final Set<PeriodicTask> UNCLOSED = ConcurrentHashMap.newKeySet();

  private final PacedTask step;
  private final Duration afterFailure;
  private final Thread thread;
  private final CountDownLatch closed = new CountDownLatch(1);
  private long loggedAt = System.nanoTime() - LOG_EVERY_NANOS;

  private PeriodicTask(String name, Duration firstDelay, Duration afterFailure, PacedTask step) {
    this.step = step;
    this.afterFailure = afterFailure;
    this.thread = DaemonThreads.named(name).newThread(() -> repeat(firstDelay));
  }

  /** Runs a task after each {@code delay}, on a thread of that name. */
  public static PeriodicTask every(String name, Duration delay, Runnable task) {
    return start(
        new PeriodicTask(
            name,
            delay,
            delay,
            () -> {
              task.run();
              return delay;
            }));
  }

  /**
   * Runs a step at once, and again after each delay that the step returns. If the step throws, the
   * delay is {@code afterFailure}.
   */
  public static PeriodicTask paced(String name, Duration afterFailure, PacedTask step) {
    return start(new PeriodicTask(name, Duration.ZERO, afterFailure, step));
  }

  /** Returns the names of the tasks whose thread has ended though they were not closed. */
  public static List<String> dead() {
    return UNCLOSED.stream()
        .filter(task -> !task.thread.isAlive() && task.closed.getCount() > 0)
        .map(task -> task.thread.getName())
        .sorted()
        .toList();
  }

  /** Starts no further run. One that is under way finishes. */
  @Override
  public void close() {
    closed.countDown();
    UNCLOSED.remove(this);
  }

  /** As {@link #close}, and interrupts a run that is under way. */
  public void cancel() {
    close();
    thread.interrupt();
  }

  private static PeriodicTask start(PeriodicTask task) {
    task.thread.start();
    UNCLOSED.add(task);
    return task;
  }

  private void repeat(Duration firstDelay) {
    for (Duration delay = firstDelay; closed.getCount() > 0; ) {
      try {
        if (!closed.await(delay.toNanos(), TimeUnit.NANOSECONDS)) {
          delay = step.run();
        }
      } catch (InterruptedException | RuntimeException | Error e) {
        report(e);
        delay = afterFailure;
      }
    }
  }

  private void report(Throwable failure) {
    if (closed.getCount() > 0 && System.nanoTime() - loggedAt >= LOG_EVERY_NANOS) {
      loggedAt = System.nanoTime();
      LOG.error("the task {} failed, and will run again", thread.getName(), failure);
    }
  }
}
