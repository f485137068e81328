package dev.gangway.publish;

import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;

/** When something is to be tried next. The wait doubles with each failure. It is for one thread. */
final class Backoff {
  static final Duration FIRST = Duration.ofSeconds(2);
  static final Duration LONGEST = Duration.ofMinutes(10);

  private Instant dueAt = Instant.MIN;
  private int failures;

  boolean isDue(Instant now) {
    return !now.isBefore(dueAt);
  }

  int failures() {
    return failures;
  }

  void failed(Instant now) {
    dueAt =
        now.plus(
            Collections.min(List.of(LONGEST, FIRST.multipliedBy(1L << Math.min(failures++, 20)))));
  }

  void succeeded(Instant next) {
    failures = 0;
    dueAt = next;
  }
}
