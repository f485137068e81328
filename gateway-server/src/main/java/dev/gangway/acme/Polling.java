package dev.gangway.acme;

import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.shredzone.acme4j.PollableResource;
import org.shredzone.acme4j.Status;
import org.shredzone.acme4j.exception.AcmeException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Waits for an ACME order or authorisation. acme4j's own polling starts with a pause of three
 * seconds, which is too long for a visitor.
 */
record Polling(InstantSource clock, Sleeper sleeper) {
  static final Polling REAL_TIME =
      new Polling(InstantSource.system(), pause -> Thread.sleep(pause.toMillis()));

  private static final Logger LOG = LoggerFactory.getLogger(Polling.class);
  private static final Duration FIRST_PAUSE = Duration.ofMillis(250);
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(5);
  private static final Duration USUAL_LIMIT = Duration.ofMinutes(2);

  /** Some authorities check an order by hand, and send a long Retry-After meanwhile. */
  private static final Duration ASKED_LIMIT = Duration.ofDays(1);

  private static final int MAX_FAILURES = 60;
  private static final Duration LONGEST_SILENCE = Duration.ofMinutes(10);

  interface Sleeper {
    void sleep(Duration pause) throws InterruptedException;
  }

  /** Polls until the status is no longer one of {@code unfinished}, and returns it. */
  Status until(PollableResource resource, Set<Status> unfinished)
      throws AcmeException, InterruptedException {
    Instant began = clock.instant();
    Instant limit = began.plus(USUAL_LIMIT);
    int failures = 0;
    for (Duration pause = FIRST_PAUSE;
        ;
        pause = Collections.min(List.of(pause.multipliedBy(2), LONGEST_PAUSE))) {
      sleeper.sleep(pause);
      Optional<Instant> retryAfter;
      try {
        retryAfter = resource.fetch();
        if (!unfinished.contains(resource.getStatus())) {
          return resource.getStatus();
        }
      } catch (AcmeException e) {
        // One failed request must not cost an order that has been waited for.
        if (clock.instant().isAfter(limit) || ++failures > MAX_FAILURES) {
          throw e;
        }
        retryAfter = Optional.of(clock.instant().plus(LONGEST_PAUSE));
      }
      Instant now = clock.instant();
      Duration asked = Duration.between(now, retryAfter.orElse(now));
      if (asked.compareTo(LONGEST_PAUSE) > 0) {
        LOG.info(
            "the authority is still working on an order, and has asked us to wait until {}",
            now.plus(asked));
        limit = began.plus(ASKED_LIMIT);
      }
      if (now.isAfter(limit)) {
        throw new AcmeException(
            "it has not finished within "
                + Duration.between(began, limit).toMinutes()
                + " minutes");
      }
      // An authority that asks for a day mostly finishes far sooner, and the old certificate may
      // not last that long.
      sleeper.sleep(
          asked.isNegative() ? Duration.ZERO : Collections.min(List.of(asked, LONGEST_SILENCE)));
    }
  }
}
