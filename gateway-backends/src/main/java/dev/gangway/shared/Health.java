package dev.gangway.shared;

import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** How a bucket has lately behaved. It is safe for many threads. */
final class Health {
  private static final Duration SLOW = Duration.ofSeconds(2);

  /** Nothing asks a bucket but a request, so a fault is reported only for this long. */
  private static final Duration REPORTED_FOR = Duration.ofMinutes(1);

  private int reading;
  private Instant lastProgress = Instant.EPOCH;
  private Instant troubledAt = Instant.EPOCH;
  private String trouble = "";

  /** Returns false, and counts no read, while those under way are all stuck. */
  synchronized boolean beginRead() {
    if (isStuck()) {
      return false;
    }
    lastProgress = reading++ == 0 ? Instant.now() : lastProgress;
    return true;
  }

  synchronized void progress() {
    var unused = isStuck();
    lastProgress = Instant.now();
  }

  synchronized void endRead() {
    reading--;
  }

  synchronized void report(String why) {
    trouble = why;
    troubledAt = Instant.now();
  }

  synchronized Optional<String> alert() {
    return isStuck() || Instant.now().isBefore(troubledAt.plus(REPORTED_FOR))
        ? Optional.of(trouble)
        : Optional.empty();
  }

  private boolean isStuck() {
    boolean stuck = reading > 0 && Instant.now().isAfter(lastProgress.plus(SLOW));
    if (stuck) {
      report("it is slow");
    }
    return stuck;
  }
}
