package dev.gangway.acme;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.internal.thread.FakeClock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.shredzone.acme4j.PollableResource;
import org.shredzone.acme4j.Status;
import org.shredzone.acme4j.exception.AcmeException;

class PollingTest {

  @Test
  void anOrderOutlastsALongRetryAfterAndAFailedRequest() throws Exception {
    List<Duration> pauses = new ArrayList<>();
    FakeClock clock = new FakeClock();
    Instant ready = clock.instant().plus(Duration.ofHours(3));
    Polling polling =
        new Polling(
            clock,
            pause -> {
              pauses.add(pause);
              clock.advance(pause);
            });

    assertThat(
            polling.until(
                order(clock, ready, Optional.of(Duration.ofDays(1))), Set.of(Status.PROCESSING)))
        .isEqualTo(Status.VALID);
    assertThat(pauses).hasSizeLessThan(50);
  }

  @Test
  void anOrderThatNeverEndsIsGivenUp() {
    FakeClock clock = new FakeClock();
    Polling polling = new Polling(clock, clock::advance);

    assertThatThrownBy(
            () ->
                polling.until(
                    order(clock, Instant.MAX, Optional.empty()), Set.of(Status.PROCESSING)))
        .hasMessageContaining("within 2 minutes");
    assertThatThrownBy(
            () ->
                polling.until(
                    order(clock, Instant.MAX, Optional.of(Duration.ofHours(1))),
                    Set.of(Status.PROCESSING)))
        .hasMessageContaining("within 1440 minutes");
  }

  private static PollableResource order(
      FakeClock clock, Instant ready, Optional<Duration> retryAfter) {
    return new PollableResource() {
      @Override
      public Status getStatus() {
        return clock.instant().isBefore(ready) ? Status.PROCESSING : Status.VALID;
      }

      private int calls;

      @Override
      public Optional<Instant> fetch() throws AcmeException {
        if (++calls == 3) {
          throw new AcmeException("HTTP 503");
        }
        return retryAfter.map(clock.instant()::plus);
      }
    };
  }
}
