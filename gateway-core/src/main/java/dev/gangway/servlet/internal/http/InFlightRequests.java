package dev.gangway.servlet.internal.http;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.thread.PeriodicTask;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The requests being served. It caps their number, and has a thread check their deadlines. */
public final class InFlightRequests implements AutoCloseable {
  private static final Duration CHECK_EVERY = Duration.ofMillis(100);

  private final int limit;
  private final AtomicInteger admitted = new AtomicInteger();
  private final Set<RequestDeadline> requests = ConcurrentHashMap.newKeySet();

  /**
   * The requests that wait behind their client's other requests. They do not count towards the
   * limit, so they take no place from another client.
   */
  private final Set<RequestDeadline> queued = ConcurrentHashMap.newKeySet();

  /** Started by the first request, so that a servlet that is never used has no thread. */
  private volatile @Nullable PeriodicTask watchdog;

  public InFlightRequests(int limit) {
    this.limit = limit;
  }

  /** Admits a request and watches its deadline, or fails as {@code OVERLOADED}. */
  public void admit(RequestDeadline request) {
    queued.remove(request);
    if (admitted.getAndUpdate(count -> count < limit ? count + 1 : count) >= limit) {
      throw new GatewayException(
          Kind.OVERLOADED, "this gateway is at its limit of " + limit + " requests in flight");
    }
    watch(request);
  }

  /**
   * Whether a request could be admitted now. A replay only asks this, and takes no place unless it
   * has to wait for its client, so that the event loops do not all write one counter.
   */
  public boolean hasRoom() {
    return admitted.get() < limit;
  }

  /**
   * Counts a replay that has begun to wait for its client, and watches its deadline. Each event
   * loop can thereby exceed the limit by one.
   */
  public void addWaiting(RequestDeadline replay) {
    admitted.incrementAndGet();
    watch(replay);
  }

  /** Watches the deadline of a request that is not admitted yet. */
  public void watchQueued(RequestDeadline request) {
    queued.add(request);
    startWatchdog();
  }

  /** Stops watching a request, and frees its place if it was admitted. */
  public void release(RequestDeadline request) {
    queued.remove(request);
    if (requests.remove(request)) {
      admitted.decrementAndGet();
    }
  }

  @Override
  public void close() {
    Optional.ofNullable(watchdog).ifPresent(PeriodicTask::close);
  }

  private void watch(RequestDeadline request) {
    requests.add(request);
    if (watchdog == null) {
      startWatchdog();
    }
  }

  private synchronized void startWatchdog() {
    if (watchdog == null) {
      watchdog = PeriodicTask.every("gangway-watchdog", CHECK_EVERY, this::checkAll);
    }
  }

  /**
   * Checks every deadline. A check calls the embedder's test for disconnected clients; if that test
   * throws, the other requests are still checked.
   */
  private void checkAll() {
    long now = System.nanoTime();
    RuntimeException failure = null;
    for (RequestDeadline request : Stream.concat(requests.stream(), queued.stream()).toList()) {
      try {
        request.check(now);
      } catch (RuntimeException e) {
        failure = e;
      }
    }
    if (failure != null) {
      throw failure;
    }
  }
}
