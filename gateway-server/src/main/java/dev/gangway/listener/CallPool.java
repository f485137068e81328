package dev.gangway.listener;

import dev.gangway.internal.thread.DaemonThreads;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * The threads for one kind of call, so that slow calls of one kind hold up no other kind. When all
 * threads are busy, further calls wait in a bounded queue.
 */
public final class CallPool implements Executor, AutoCloseable {
  private static final int MAX_WAITING = 256;

  private final ThreadPoolExecutor threads;

  public CallPool(String name, int size) {
    this.threads =
        new ThreadPoolExecutor(
            size,
            size,
            5,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(MAX_WAITING),
            DaemonThreads.named(name),
            (call, pool) -> {
              throw new RejectedExecutionException("too many calls of this kind are waiting");
            });
    threads.allowCoreThreadTimeOut(true);
  }

  @Override
  public void execute(Runnable call) {
    threads.execute(call);
  }

  /** Whether calls are waiting for a thread. */
  public boolean isFull() {
    return !threads.getQueue().isEmpty();
  }

  /**
   * Interrupts the running calls, and waits up to a second for them to end, since the caller is
   * about to close the parts that they use.
   */
  @Override
  public void close() {
    threads.shutdownNow();
    try {
      var unused = threads.awaitTermination(1, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
