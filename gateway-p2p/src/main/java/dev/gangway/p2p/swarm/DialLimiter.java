package dev.gangway.p2p.swarm;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;

/**
 * Limits the handshakes that we have under way. A third of the places is for the DHT, and the rest
 * for content, so that dead addresses of one kind do not hold up the other. The newest waiter goes
 * first, so that a backlog delays no new request. It is safe for many threads.
 */
final class DialLimiter {
  private static final int MAX_WAITING = 1024;

  /** One attempt. Once it has been added, it must {@link DialLimiter#release} its place. */
  interface Waiter {
    boolean isUrgent();

    void begin();

    /** Called in place of {@link #begin} if the queue overflows and this waiter is the oldest. */
    void refuse();
  }

  private final int limit;

  // Guarded by this, which is not held while a waiter is begun or refused.
  private final Deque<Waiter> newestFirst = new ArrayDeque<>();
  private final Set<Waiter> urgent = new HashSet<>();
  private final Set<Waiter> background = new HashSet<>();

  DialLimiter(int limit) {
    this.limit = limit;
  }

  void add(Waiter waiter) {
    Optional<Waiter> dropped;
    synchronized (this) {
      newestFirst.push(waiter);
      dropped =
          Optional.ofNullable(newestFirst.size() > MAX_WAITING ? newestFirst.removeLast() : null);
    }
    dropped.ifPresent(Waiter::refuse);
    startWaiters();
  }

  /** Frees the waiter's place or, if it has not begun, takes it out of the queue. */
  void release(Waiter waiter) {
    synchronized (this) {
      if (!urgent.remove(waiter) && !background.remove(waiter)) {
        newestFirst.remove(waiter);
      }
    }
    startWaiters();
  }

  /** Begins the waiters for which there is a place. Call this when a waiter has become urgent. */
  void startWaiters() {
    for (Optional<Waiter> next = next(); next.isPresent(); next = next()) {
      next.get().begin();
    }
  }

  private synchronized Optional<Waiter> next() {
    for (Waiter waiter : newestFirst) {
      boolean isUrgent = waiter.isUrgent();
      if (isUrgent ? urgent.size() < limit - limit / 3 : background.size() < limit / 3) {
        (isUrgent ? urgent : background).add(waiter);
        newestFirst.remove(waiter);
        return Optional.of(waiter);
      }
    }
    return Optional.empty();
  }
}
