package dev.gangway.listener;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One connection's requests on their way to the workers. Only one at a time is in the workers'
 * queue, so a hundred HTTP/2 streams delay other clients no more than one request does. It is safe
 * for many threads.
 */
final class RequestLane {
  /** A request that waits for a worker. */
  interface Job {
    /** Runs {@code work} on a worker, or throws {@link RejectedExecutionException}. */
    void submit(Runnable work);

    void run();

    void refuse(RejectedExecutionException full);

    /** Fails the request without running it, because its connection has been closed. */
    void abandon();
  }

  private final ClientConnection account;
  private final IntConsumer queued;

  // Guarded by this.
  private final Deque<Job> waiting = new ArrayDeque<>(1);
  private boolean submitted;

  /** {@code queued} counts the lanes that have a request in the workers' queue. */
  RequestLane(ClientConnection account, IntConsumer queued) {
    this.account = account;
    this.queued = queued;
  }

  void add(Job job) {
    synchronized (this) {
      waiting.add(job);
    }
    advance();
  }

  /**
   * Submits the next request, unless one is already in the workers' queue or the connection is
   * being held back. The caller must hold no lock.
   */
  void advance() {
    for (Job next = takeNext(); next != null; next = takeNext()) {
      Job job = next;
      queued.accept(1);
      try {
        job.submit(() -> start(job));
      } catch (RejectedExecutionException full) {
        leaveQueue();
        job.refuse(full);
      }
    }
  }

  private synchronized @Nullable Job takeNext() {
    if (submitted || waiting.isEmpty() || !account.mayStartRequest()) {
      return null;
    }
    submitted = true;
    return waiting.remove();
  }

  private void start(Job job) {
    if (account.isClosed()) {
      job.abandon();
      takeAll().forEach(Job::abandon);
      leaveQueue();
      advance();
    } else {
      leaveQueue();
      advance();
      job.run();
    }
  }

  private synchronized List<Job> takeAll() {
    List<Job> all = List.copyOf(waiting);
    waiting.clear();
    return all;
  }

  private synchronized void leaveQueue() {
    submitted = false;
    queued.accept(-1);
  }
}
