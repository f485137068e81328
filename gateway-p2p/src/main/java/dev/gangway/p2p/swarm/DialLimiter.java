package dev.gangway.p2p.swarm;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;

/**
 * Limits the handshakes that we have under way. Dials for content come first, and have some places
 * to themselves. Of the others the newest goes first, so that a backlog of look-ups delays no new
 * one. It is safe for many threads.
 */
final class DialLimiter {
  private static final int MAX_WAITING = 1024;

  /** One attempt. Once it has been started, it must {@link DialLimiter#release} its place. */
  interface Waiter {
    boolean isUrgent();

    void begin();

    /** There are too many in the queue, and it is the oldest. */
    void refuse();
  }

  private final int limit;

  // Guarded by this, which is not held while a waiter is started or refused.
  private final Deque<Waiter> waiting = new ArrayDeque<>();
  private int running;

  DialLimiter(int limit) {
    this.limit = limit;
  }

  void add(Waiter waiter) {
    Optional<Waiter> dropped = Optional.empty();
    synchronized (this) {
      waiting.add(waiter);
      if (waiting.size() > MAX_WAITING) {
        dropped =
            waiting.stream()
                .filter(each -> !each.isUrgent())
                .findFirst()
                .or(() -> Optional.of(waiting.element()));
        dropped.ifPresent(waiting::remove);
      }
    }
    dropped.ifPresent(Waiter::refuse);
    startWaiters();
  }

  /** Takes one out of the queue, if it is still there. */
  synchronized void remove(Waiter waiter) {
    waiting.remove(waiter);
  }

  void release() {
    synchronized (this) {
      running--;
    }
    startWaiters();
  }

  /** Call it when a waiter has become urgent. */
  void startWaiters() {
    for (Optional<Waiter> next = next(); next.isPresent(); next = next()) {
      next.get().begin();
    }
  }

  private synchronized Optional<Waiter> next() {
    Optional<Waiter> next =
        running >= limit
            ? Optional.empty()
            : waiting.stream()
                .filter(Waiter::isUrgent)
                .findFirst()
                .or(() -> Optional.ofNullable(running < limit * 3 / 4 ? waiting.peekLast() : null));
    next.ifPresent(
        chosen -> {
          waiting.removeLastOccurrence(chosen);
          running++;
        });
    return next;
  }
}
