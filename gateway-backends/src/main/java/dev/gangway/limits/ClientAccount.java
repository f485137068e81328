package dev.gangway.limits;

import dev.gangway.internal.thread.Clock;
import dev.gangway.peers.BanScore;
import java.time.Instant;
import java.util.concurrent.atomic.LongAdder;

/** One client's usage so far, and what is left of its limits. It is safe for many threads. */
public final class ClientAccount {
  private final String id;
  private final RequestQueue queue;
  private final Throttle bandwidth = new Throttle();
  private final LongAdder active = new LongAdder();
  private final LongAdder requests = new LongAdder();
  private final LongAdder refused = new LongAdder();
  private final LongAdder bytes = new LongAdder();
  private BanScore score = BanScore.ZERO;

  /** The counts since the account was opened. */
  public record Stats(
      String id, long requests, long refused, long bytes, int active, int banScore) {}

  ClientAccount(String id, ClientLimits limits) {
    this.id = id;
    this.queue = new RequestQueue(limits, Clock.SYSTEM);
    bandwidth.setRate(limits.bandwidth());
  }

  String id() {
    return id;
  }

  Throttle bandwidth() {
    return bandwidth;
  }

  /** Counts a request as active. The caller closes the ticket. */
  RequestQueue.Ticket begin() {
    active.increment();
    return queue.new Ticket();
  }

  void end(long sent, boolean admitted) {
    active.decrement();
    requests.increment();
    bytes.add(sent);
    if (!admitted) {
      refused.increment();
    }
  }

  void leave() {
    active.decrement();
  }

  /** Scores one refusal, and returns whether that has earned a ban. */
  synchronized boolean scoreRefusal(Instant now) {
    score = score.plus(0, 1, now);
    boolean enough = score.valueAt(now) >= BanScore.LIMIT;
    score = enough ? BanScore.ZERO : score;
    return enough;
  }

  synchronized Stats stats(Instant now) {
    return new Stats(
        id,
        requests.sum(),
        refused.sum(),
        bytes.sum(),
        Math.max(0, active.intValue()),
        score.valueAt(now));
  }
}
