package dev.gangway.pins;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.failure.GatewayException;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class RetryScheduleTest {
  private static List<Duration> tries(Exception failure, boolean follow) {
    List<Duration> times = new ArrayList<>();
    for (Optional<Instant> due = Optional.of(Instant.EPOCH);
        due.isPresent() && times.size() < 5000;
        due = RetrySchedule.after(failure, follow, Instant.EPOCH, due.get()).due()) {
      times.add(Duration.between(Instant.EPOCH, due.get()));
    }
    return times;
  }

  @Test
  void theWaitDoublesAndThePinIsGivenUpAfterAWeek() {
    List<Duration> times = tries(new IOException(), false);
    assertThat(times.stream().map(Duration::toSeconds))
        .startsWith(0L, 1L, 2L, 4L, 8L)
        .hasSizeLessThan(50);
    assertThat(times.get(times.size() - 1))
        .isBetween(Duration.ofDays(7), Duration.ofDays(7).plusHours(6));
  }

  @Test
  void whatIsDeniedIsNotTriedAgainUnlessItIsAFollowedName() {
    GatewayException denied = new GatewayException(GatewayException.Kind.REFUSED, "denied");
    assertThat(tries(denied, false)).hasSize(1);
    assertThat(tries(denied, true)).hasSize(5000);
  }
}
