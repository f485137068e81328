package dev.gangway.shared;

import dev.gangway.internal.thread.SteadyTime;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** How a bucket has lately behaved. It is safe for many threads. */
final class BucketHealth {
  private static final Duration SLOW_ANSWER = Duration.ofSeconds(1);
  private static final Duration STUCK = Duration.ofSeconds(2);

  /**
   * A fault is reported only for this long. The bucket is not probed, so without requests nothing
   * would show that it has recovered.
   */
  private static final Duration REPORTED_FOR = Duration.ofMinutes(1);

  private int reading;
  private int slowInARow;
  private Instant lastProgress = Instant.EPOCH;
  private Instant troubledAt = Instant.EPOCH;
  private String trouble = "";

  /** Counts a read as begun. Returns false instead if the reads under way have all stalled. */
  synchronized boolean beginRead() {
    if (isStuck()) {
      return false;
    }
    lastProgress = reading++ == 0 ? SteadyTime.SYSTEM.instant() : lastProgress;
    return true;
  }

  synchronized void progress() {
    lastProgress = SteadyTime.SYSTEM.instant();
  }

  /** Notes how long a read took to begin. One slow answer is not yet a fault. */
  synchronized void answeredAfter(Duration wait) {
    slowInARow = wait.compareTo(SLOW_ANSWER) > 0 ? slowInARow + 1 : 0;
    if (isSlow()) {
      report("it is slow");
    }
  }

  synchronized boolean isSlow() {
    return slowInARow >= 2;
  }

  synchronized void endRead() {
    reading--;
  }

  synchronized void report(String why) {
    trouble = why;
    troubledAt = SteadyTime.SYSTEM.instant();
  }

  synchronized Optional<String> alert() {
    return isStuck() || SteadyTime.SYSTEM.instant().isBefore(troubledAt.plus(REPORTED_FOR))
        ? Optional.of(trouble)
        : Optional.empty();
  }

  private boolean isStuck() {
    boolean stuck = reading > 0 && SteadyTime.SYSTEM.instant().isAfter(lastProgress.plus(STUCK));
    if (stuck) {
      report("it is slow");
    }
    return stuck;
  }
}
