package dev.gangway.fetch.internal;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Lets all who want the same thing share one call, which ends when the last of them leaves. It is
 * safe for many threads, and holds no lock while a call starts or closes.
 */
final class SingleFlight<K, C extends SingleFlight.Call> {
  /** The shared work. */
  interface Call {
    /**
     * Starts it, without waiting for it.
     *
     * @param ended to be run before the result is made known, so that a later waiter starts anew
     */
    void start(Runnable ended);

    /** The last waiter has left. Cancels the work, or releases its result. */
    void close();
  }

  /** One caller's share in a call. The result stays usable until this is closed. */
  static final class Waiter<C> implements AutoCloseable {
    private final C call;
    private final Runnable leave;
    private final AtomicBoolean closed = new AtomicBoolean();

    private Waiter(C call, Runnable leave) {
      this.call = call;
      this.leave = leave;
    }

    C call() {
      return call;
    }

    @Override
    public void close() {
      if (closed.compareAndSet(false, true)) {
        leave.run();
      }
    }
  }

  private final class Flight {
    final K key;
    final C call;
    int waiters;

    Flight(K key, C call) {
      this.key = key;
      this.call = call;
    }
  }

  // Guarded by this, as are the counts of waiters.
  private final Map<K, Flight> inFlight = new HashMap<>();

  /** Joins the call that is in flight for a key. If there is none, {@code call} is started. */
  Waiter<C> join(K key, C call) {
    Flight flight;
    boolean first;
    synchronized (this) {
      flight = inFlight.computeIfAbsent(key, absent -> new Flight(key, call));
      first = flight.waiters++ == 0;
    }
    if (first) {
      call.start(() -> forget(flight));
    }
    return new Waiter<>(flight.call, () -> leave(flight));
  }

  private void leave(Flight flight) {
    synchronized (this) {
      if (--flight.waiters > 0) {
        return;
      }
      forget(flight);
    }
    flight.call.close();
  }

  private synchronized void forget(Flight flight) {
    inFlight.remove(flight.key, flight);
  }
}
