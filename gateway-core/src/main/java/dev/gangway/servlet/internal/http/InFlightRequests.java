package dev.gangway.servlet.internal.http;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.thread.DaemonThreads;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/** The requests being served. It caps their number, and has a thread look at their clocks. */
public final class InFlightRequests implements AutoCloseable {
  private static final long CHECK_EVERY_MILLIS = 100;

  private final int limit;
  private final Semaphore places;
  private final AtomicBoolean watching = new AtomicBoolean();
  private final Set<RequestDeadline> requests = ConcurrentHashMap.newKeySet();
  private final ScheduledExecutorService watchdog =
      Executors.newSingleThreadScheduledExecutor(DaemonThreads.named("gangway-watchdog"));

  public InFlightRequests(int limit) {
    this.limit = limit;
    this.places = new Semaphore(limit);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The task throws nothing, and ends with close().
  private void startWatching() {
    if (!watching.get() && watching.compareAndSet(false, true)) {
      watchdog.scheduleWithFixedDelay(
          this::checkAll, CHECK_EVERY_MILLIS, CHECK_EVERY_MILLIS, TimeUnit.MILLISECONDS);
    }
  }

  /** Takes a place for a request, or fails as {@code OVERLOADED}. */
  public void admit(RequestDeadline request) {
    if (!places.tryAcquire()) {
      throw new GatewayException(
          Kind.OVERLOADED, "this gateway is at its limit of " + limit + " requests in flight");
    }
    requests.add(request);
    startWatching();
  }

  /** Gives up the request's place, if it had one. */
  public void release(RequestDeadline request) {
    if (requests.remove(request)) {
      places.release();
    }
  }

  private void checkAll() {
    long now = System.nanoTime();
    requests.forEach(request -> request.check(now));
  }

  @Override
  public void close() {
    watchdog.shutdownNow();
  }
}
