package dev.gangway.pins;

import java.time.Duration;
import java.util.Collections;
import java.util.List;

/**
 * Decides when the queue gives way to visitors. Small pins from a near source would take all the
 * processor time that they can get, and Java's thread priorities have no effect on Linux. They come
 * no faster than they are stored, so a rest after each batch slows their fetching too.
 */
final class QueuePace {
  private static final long BUSY_PER_SECOND = 1000;

  /** A longer rest would make the pins that wait for the next batch count as stuck. */
  private static final Duration LONGEST_REST = Duration.ofMillis(400);

  private QueuePace() {}

  /** Returns the rest after a batch that took this long, while visitors made so many requests. */
  static Duration restAfter(Duration storing, long requests) {
    return requests * 1000 > BUSY_PER_SECOND * storing.toMillis()
        ? Collections.min(List.of(storing.multipliedBy(3).dividedBy(4), LONGEST_REST))
        : Duration.ZERO;
  }
}
