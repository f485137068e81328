package dev.gangway.server;

import dev.gangway.internal.thread.DaemonThreads;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/**
 * The threads that run the servlet. Starting a thread blocks until the system has scheduled it,
 * which takes milliseconds on a busy machine. The event loop must not wait for that, so when no
 * worker is idle, it passes the job to a separate starter thread, which grows the pool.
 */
final class WorkerPool extends QueuedThreadPool {
  /** Threads beyond one for each request, so that requests past the limit can still be refused. */
  private static final int SPARE_THREADS = 64;

  /** A worker ends after being idle for this long, so the pool shrinks soon after a burst. */
  private static final int IDLE_MILLIS = 5000;

  /** With this many workers runnable, the cores are taken, and a further thread would not help. */
  private static final int ENOUGH_RUNNING = 2 * Runtime.getRuntime().availableProcessors();

  /**
   * While the cores seem taken, the pool still adds a thread at this interval, since a worker that
   * looks runnable may be waiting for the disk.
   */
  private static final long GROW_EVERY_NANOS = Duration.ofMillis(50).toNanos();

  private static final long POLL_NANOS = 200_000;

  private final Set<Thread> working = ConcurrentHashMap.newKeySet();
  private final ThreadPoolExecutor starter =
      new ThreadPoolExecutor(
          1,
          1,
          0,
          TimeUnit.SECONDS,
          new LinkedBlockingQueue<>(),
          DaemonThreads.named("gangway-starter"));

  WorkerPool() {
    super(SPARE_THREADS, 4);
    setName("gangway");
    setStopTimeout(1000);
    setIdleTimeout(IDLE_MILLIS);

    setReservedThreads(0);
  }

  /** Lets the pool grow to a thread for each request. */
  void allow(int maxRequests) {
    setMaxThreads(maxRequests + SPARE_THREADS);
    setMaxEvictCount(maxRequests);
  }

  @Override
  public void execute(Runnable job) {
    if (getIdleThreads() > 0) {
      super.execute(job);
    } else {
      starter.execute(() -> executeUnlessStopped(job));
    }
  }

  @Override
  protected void runJob(Runnable job) {
    working.add(Thread.currentThread());
    try {
      super.runJob(job);
    } finally {
      working.remove(Thread.currentThread());
    }
  }

  @Override
  protected void doStart() throws Exception {
    super.doStart();
    var unused = starter.prestartCoreThread();
  }

  @Override
  protected void doStop() throws Exception {
    starter.shutdown();
    super.doStop();
  }

  private boolean areCoresTaken() {
    return working.stream()
            .map(Thread::getState)
            .filter(state -> state == Thread.State.RUNNABLE || state == Thread.State.BLOCKED)
            .limit(ENOUGH_RUNNING)
            .count()
        == ENOUGH_RUNNING;
  }

  private void executeUnlessStopped(Runnable job) {
    long began = System.nanoTime();
    while (getIdleThreads() == 0
        && System.nanoTime() - began < GROW_EVERY_NANOS
        && areCoresTaken()) {
      LockSupport.parkNanos(POLL_NANOS);
    }
    try {
      super.execute(job);
    } catch (RejectedExecutionException stopped) {
      // The job's connection has been closed by now.
    }
  }
}
