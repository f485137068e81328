package dev.gangway.internal.thread;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import org.junit.jupiter.api.Test;

class SteadyTimeTest {
  private Instant wall = Instant.parse("2026-01-01T12:00:00Z");
  private long nanos = 5;

  @Test
  void itFollowsTheWallClockForwardsOnly() {
    SteadyTime time = new SteadyTime(() -> wall, () -> nanos);
    Instant start = time.instant();
    assertThat(start).isEqualTo(wall);

    wall = wall.minusSeconds(3600 - 3);
    nanos += 3_000_000_000L;
    assertThat(time.instant()).isEqualTo(start.plusSeconds(3));

    wall = start.plusSeconds(7200);
    assertThat(time.instant()).isEqualTo(wall);
  }
}
